// Randomised marking: a use marks a page, and the victim is drawn from the unmarked ones. A miss
// that finds them all marked clears the marks first.
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

class Marking {
 public:
  [[maybe_unused]] static constexpr bool randomised = true;

  Marking(Geometry geometry, Random coins)
      : ways_(geometry.ways), coins_(coins), order_(geometry), unmarked_(geometry.sets) {}

  void use(Place place, Use /*use*/) {
    const std::uint32_t position = order_.position_of(place.set, place.way);
    if (position < unmarked_[place.set]) {
      order_.swap(place.set, position, --unmarked_[place.set]);
    }
  }

  std::uint32_t victim(std::uint32_t set) {
    if (unmarked_[set] == 0) {
      unmarked_[set] = ways_;
    }
    return order_.way_at(set, coins_.below(unmarked_[set]));
  }

 private:
  std::uint32_t ways_;
  Random coins_;
  WayShuffle order_;  // The unmarked ways come first.
  std::vector<std::uint32_t> unmarked_;
};

}  // namespace

Design mark_design() {
  return {"mark", "evicts a random page among those not yet used in this phase",
          "Mendel and Seiden, Online Companion Caching, after Fiat et al.", set_parameters(),
          plan_plain_policy<Marking>};
}

}  // namespace tessera
