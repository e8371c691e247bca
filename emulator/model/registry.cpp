#include "emulator/model/design.h"

// Declares the function that the design's own file defines, and calls it.
#define DESIGN(name)               \
  [] {                             \
    extern Design name##_design(); \
    return name##_design();        \
  }()

namespace tessera {

std::span<const Design> designs() {
  static const std::vector<Design> all{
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

std::vector<Parameter> all_parameters(const Design& design) {
  std::vector<Parameter> all{common::size};
  all.insert(all.end(), design.parameters.begin(), design.parameters.end());
  all.insert(all.end(), {common::seed, common::page, common::arity, common::present, common::scope,
                         common::readahead});
  return all;
}

}  // namespace tessera
