// Random eviction: every page of the set is as likely to go.
#include "emulator/model/sets/set_policy.h"

namespace tessera {
namespace {

class Uniform {
 public:
  [[maybe_unused]] static constexpr bool randomised = true;

  Uniform(Geometry geometry, Random coins) : ways_(geometry.ways), coins_(coins) {}

  static void use(Place /*place*/, Use /*use*/) {}
  std::uint32_t victim(std::uint32_t /*set*/) { return coins_.below(ways_); }

 private:
  std::uint32_t ways_;
  Random coins_;
};

}  // namespace

Design random_design() {
  return {"random", "evicts a page at random", "folklore", set_parameters(),
          plan_plain_policy<Uniform>};
}

}  // namespace tessera
