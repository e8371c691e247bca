// Tree pseudo-LRU: the ways are the leaves of a binary tree. A use turns each node above it to
// point away, and the victim is where the pointers lead.
#include "emulator/model/sets/set_policy.h"

namespace tessera {
namespace {

class TreePlru {
 public:
  TreePlru(Geometry geometry, Random /*coins*/) : ways_(geometry.ways), turns_(geometry.slots()) {}

  void use(Place place, Use /*use*/) {
    for (std::uint32_t node = ways_ + place.way; node > 1; node /= 2) {
      turns_[place.set * ways_ + node / 2] = 1 - node % 2;
    }
  }

  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const {
    std::uint32_t node = 1;
    while (node < ways_) {
      node = 2 * node + turns_[set * ways_ + node];
    }
    return node - ways_;
  }

 private:
  // Node n has children 2n and 2n + 1, and way w is node `ways` + w. That suits any width.
  std::uint32_t ways_;
  std::vector<std::uint8_t> turns_;
};

}  // namespace

Design plru_design() {
  return {"plru", "approximates LRU with a binary tree of bits, as hardware does", "folklore",
          set_parameters(), plan_plain_policy<TreePlru>};
}

}  // namespace tessera
