// Clock, or second chance: a hit sets a page's bit, and a hand goes round clearing bits until it
// meets a clear one. A page enters with its bit clear.
#include "emulator/model/sets/set_policy.h"

namespace tessera {
namespace {

class SecondChance {
 public:
  SecondChance(Geometry geometry, Random /*coins*/)
      : ways_(geometry.ways), hands_(geometry.sets), used_(geometry.slots()) {}

  void use(Place place, Use use) { used_[place.index] = use.entering ? 0 : 1; }

  std::uint32_t victim(std::uint32_t set) {
    for (std::uint32_t& hand = hands_[set];;) {
      const std::uint32_t way = std::exchange(hand, hand + 1 == ways_ ? 0 : hand + 1);
      if (std::exchange(used_[set * ways_ + way], 0) == 0) {
        return way;
      }
    }
  }

 private:
  std::uint32_t ways_;
  std::vector<std::uint32_t> hands_;
  std::vector<std::uint8_t> used_;
};

}  // namespace

Design clock_design() {
  return {"clock", "evicts the oldest page that was not hit since the hand last passed",
          "Bender et al., An Associativity Threshold Phenomenon in Set-Associative Caches",
          set_parameters(), plan_plain_policy<SecondChance>};
}

}  // namespace tessera
