// Evicts the page with the most requests to its set between its last two references, which is
// infinite for a page seen once. Ties go to the larger page number. Proposition 6 of the threshold
// paper gives it as a stack policy that is not stable.
#include "emulator/model/containers/page_map.h"
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

class ReuseDistance {
 public:
  ReuseDistance(Geometry geometry, Random /*coins*/) : ranking_(geometry), clocks_(geometry.sets) {}

  void use(Place place, Use use) {
    const Sighting now{place.set, ++clocks_[place.set]};
    const Sighting last = std::exchange(last_seen_[use.id], now);
    // After a rehash, another set's clock says nothing about this one.
    const bool seen = last.time > 0 && last.set == now.set;
    const std::uint64_t distance = seen ? now.time - last.time : UINT64_MAX;
    ranking_.set_rank(place, {~distance, ~use.page});
  }

  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const { return ranking_.lowest(set); }

 private:
  struct Sighting {
    std::uint32_t set = 0;
    std::uint64_t time = 0;
  };

  WayRanking<std::pair<std::uint64_t, PageNumber>> ranking_;
  std::vector<std::uint64_t> clocks_;
  PageMap<Sighting> last_seen_;
};

}  // namespace

Design reuse_design() {
  return {"reuse", "evicts the page with the longest gap between its last two references",
          "Bender et al., An Associativity Threshold Phenomenon in Set-Associative Caches",
          set_parameters(), plan_plain_policy<ReuseDistance>};
}

}  // namespace tessera
