// LRU-K: evicts the page whose k-th last reference is oldest. History survives eviction. Pages with
// fewer than k references go first: by LRU, or by LRU-(k − 1) if ties are recursive.
#include <boost/container/small_vector.hpp>

#include "emulator/model/containers/page_map.h"
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

constexpr Parameter k_parameter{"k", "2", "which reference counts, from the last one back"};
constexpr Parameter tie_parameter{"tie", "lru",
                                  "the order of pages with fewer than k: lru or recursive"};

enum class Tie : std::uint8_t { lru, recursive };

class LruK {
 public:
  LruK(Geometry geometry, Random /*coins*/, std::uint64_t k, Tie tie)
      : k_(k), tie_(tie), ranking_(geometry) {}

  void use(Place place, Use use) {
    Times& times = history_[use.id];
    if (times.size() == k_) {
      times.erase(times.begin());
    }
    times.push_back(++now_);
    const bool by_lru = times.size() < k_ && tie_ == Tie::lru;
    ranking_.set_rank(place, by_lru ? Rank{0, now_} : Rank{times.size(), times.front()});
  }

  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const { return ranking_.lowest(set); }

 private:
  using Times = boost::container::small_vector<std::uint64_t, 2>;  // The last k, oldest first.
  using Rank = std::pair<std::uint64_t, std::uint64_t>;

  std::uint64_t k_;
  Tie tie_;
  WayRanking<Rank> ranking_;
  PageMap<Times> history_;
  std::uint64_t now_ = 0;
};

Blueprint plan_lruk(Settings& settings, Basics basics) {
  constexpr std::array<std::string_view, 2> tie_names{"lru", "recursive"};
  const Geometry geometry = Geometry::read(settings, basics.size);
  const std::uint64_t k = settings.count(k_parameter, 1, UINT32_MAX);
  return plan_policy<LruK>(settings, basics, geometry, k,
                           settings.choice<Tie>(tie_parameter, tie_names));
}

}  // namespace

Design lruk_design() {
  return {"lruk", "evicts the page whose k-th last reference is oldest",
          "Boyar et al., A Theoretical Comparison of LRU and LRU-K",
          set_parameters({k_parameter, tie_parameter}), plan_lruk};
}

}  // namespace tessera
