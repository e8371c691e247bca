// Sampled LRU: look at n pages of the set and evict the least recent. The next m least recent are
// retained for the next eviction, which draws only n − m fresh ones.
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

constexpr Parameter n_parameter{"n", "30, or ways if that is less",
                                "pages that an eviction looks at"};
constexpr Parameter m_parameter{"m", "n/7", "of those, the runners-up kept for the next eviction"};

class SampledLru {
 public:
  [[maybe_unused]] static constexpr bool randomised = true;

  SampledLru(Geometry geometry, Random coins, std::uint32_t n, std::uint32_t m)
      : ways_(geometry.ways),
        m_(m),
        coins_(coins),
        order_(geometry),
        retained_(geometry.sets),
        last_use_(geometry.slots()),
        sample_(n) {}

  void use(Place place, Use /*use*/) { last_use_[place.index] = ++now_; }

  std::uint32_t victim(std::uint32_t set) {
    for (std::uint32_t i = 0; i < sample_.size(); ++i) {
      if (i >= retained_[set]) {
        order_.swap(set, i, i + coins_.below(ways_ - i));
      }
      const std::uint32_t way = order_.way_at(set, i);
      sample_[i] = {last_use_[set * ways_ + way], way};
    }
    std::partial_sort(sample_.begin(), sample_.begin() + m_ + 1, sample_.end());
    for (std::uint32_t i = 0; i < m_; ++i) {
      order_.swap(set, i, order_.position_of(set, sample_[i + 1].second));
    }
    retained_[set] = m_;
    return sample_[0].second;
  }

 private:
  std::uint32_t ways_;
  std::uint32_t m_;
  Random coins_;
  WayShuffle order_;  // The retained ways come first.
  std::vector<std::uint32_t> retained_;
  std::vector<std::uint64_t> last_use_;
  std::vector<std::pair<std::uint64_t, std::uint32_t>> sample_;  // Last use, and way.
  std::uint64_t now_ = 0;
};

Blueprint plan_sampled(Settings& settings, Basics basics) {
  const Geometry geometry = Geometry::read(settings, basics.size);
  const auto n = static_cast<std::uint32_t>(
      settings.count(n_parameter, 1, geometry.ways, std::min(30U, geometry.ways)));
  const auto m = static_cast<std::uint32_t>(settings.count(m_parameter, 0, n - 1, n / 7));
  return plan_policy<SampledLru>(settings, basics, geometry, n, m);
}

}  // namespace

Design sampled_design() {
  return {"sampled", "evicts the least recent of a random sample, and keeps the runners-up",
          "Psounis and Prabhakar, on approximating LRU with retained samples",
          set_parameters({n_parameter, m_parameter}), plan_sampled};
}

}  // namespace tessera
