#include "emulator/base/error.h"
#include "emulator/model/design.h"

// Declares the function that the design's own file defines, and calls it.
#define DESIGN(name)               \
  [] {                             \
    extern Design name##_design(); \
    return name##_design();        \
  }()

namespace tessera {

// Outside any unnamed namespace, where DESIGN would declare functions of its own.
static std::vector<Design>& registry() {
  static std::vector<Design> all{
      // clang-format off
      DESIGN(lru),
      DESIGN(fifo),
      DESIGN(clock),
      DESIGN(random),
      DESIGN(plru),
      DESIGN(lfu),
      DESIGN(lruk),
      DESIGN(fwf),
      DESIGN(mark),
      DESIGN(reuse),
      DESIGN(sampled),
      DESIGN(opt),
      DESIGN(dlru),
      DESIGN(drandom),
      DESIGN(heatsink),
      DESIGN(heatpump),
      DESIGN(companion),
      DESIGN(iceberg),
      DESIGN(arc),
      DESIGN(two_queue),
      DESIGN(lirs),
      DESIGN(s3fifo),
      DESIGN(sieve),
      DESIGN(slru),
      DESIGN(wtinylfu),
      DESIGN(linux),
      // clang-format on
  };
  return all;
}

std::span<const Design> designs() { return registry(); }

void add_design(Design design) {
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyz0123456789-_";
  if (design.name.empty() || design.name.find_first_not_of(plain) != std::string::npos ||
      design.plan == nullptr) {
    throw Error("the design '{}' needs a plan, and a name of small letters, digits, - and _",
                design.name);
  }
  for (const Design& other : designs()) {
    if (other.name == design.name) {
      throw Error("there is a design named {} already; give this one another name", design.name);
    }
  }
  registry().push_back(std::move(design));
}

std::vector<Parameter> all_parameters(const Design& design) {
  std::vector<Parameter> all{common::size};
  all.insert(all.end(), design.parameters.begin(), design.parameters.end());
  all.insert(all.end(), {common::seed, common::page, common::arity, common::present, common::scope,
                         common::readahead});
  return all;
}

}  // namespace tessera
