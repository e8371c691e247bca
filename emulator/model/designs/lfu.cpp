// LFU: evicts the page with the fewest references in the whole history, which survives eviction.
// Ties go to the least recent.
#include "emulator/model/containers/page_map.h"
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

class Lfu {
 public:
  Lfu(Geometry geometry, Random /*coins*/) : ranking_(geometry) {}

  void use(Place place, Use use) { ranking_.set_rank(place, {++counts_[use.id], ++now_}); }
  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const { return ranking_.lowest(set); }

 private:
  WayRanking<std::pair<std::uint64_t, std::uint64_t>> ranking_;
  PageMap<std::uint64_t> counts_;
  std::uint64_t now_ = 0;
};

}  // namespace

Design lfu_design() {
  return {"lfu", "evicts the page with the fewest references ever",
          "Bender et al., An Associativity Threshold Phenomenon in Set-Associative Caches",
          set_parameters(), plan_plain_policy<Lfu>};
}

}  // namespace tessera
