// HEAT-SINK LRU: hashed LRU bins beside a small 2-RANDOM cache, the heat sink.
//
// Each miss flips a coin. With probability p the page overwrites one of its two sink slots;
// otherwise it enters its bin. A bin that is too small for its pages misses often, so it flips
// often, and its excess drains into the sink. Pages never move between the two.
#include "emulator/model/designs/heatsink.h"

#include <atomic>
#include <cmath>
#include <utility>

#include "emulator/base/error.h"
#include "emulator/model/containers/coins.h"
#include "emulator/model/sets/binned.h"
#include "emulator/model/sets/lru_sets.h"

namespace tessera {
namespace {

constexpr Parameter p_parameter{"p", "0.1", "the chance that a missed page goes to the sink"};
constexpr Parameter eps_parameter{
    "eps", "none", "the paper's values: ways = 1/eps^3, sink = eps times the bins, p = eps^2"};

/// Stands in for an atomic_ref to a sink slot, where only one thread can be there.
struct Unshared {
  PageId& slot;

  [[nodiscard]] PageId load() const { return slot; }
  [[nodiscard]] PageId exchange(PageId page) const { return std::exchange(slot, page); }
};

class HeatSink final : public BinnedCache {
 public:
  HeatSink(HeatSinkShape shape, double p, Random random, Simd isa)
      : shape_(shape),
        bin_index_(shape.bins, random, isa),
        first_index_({.sets = shape.sink}, random, isa),
        second_index_({.sets = shape.sink}, random, isa),
        first_coins_(random),
        coins_(random, isa),
        heads_(static_cast<std::uint64_t>(std::ceil(p * 0x1p53))),
        bins_(shape.bins, isa),
        sink_(shape.sink, no_page) {}

  void erase(const Keys& keys) override {
    const auto from_sink = [this](std::uint32_t place, PageId page) {
      std::atomic_ref(sink_[place]).compare_exchange_strong(page, no_page);
    };
    first_index_.for_each(keys, from_sink);
    second_index_.for_each(keys, from_sink);
    bin_index_.for_each(keys, [this](std::uint32_t bin, PageId page) { bins_.erase(bin, page); });
  }

  [[nodiscard]] bool bins_are_separate() const override { return bins_.separate(); }
  [[nodiscard]] std::uint32_t bin_of(SpaceId space, PageNumber page) const override {
    return bin_index_(space, page);
  }
  [[nodiscard]] Random coins() const override { return first_coins_; }
  Access access_in_bin(std::uint32_t bin, const Keys& key, Random& coins) override {
    const std::array places{first_index_(key.spaces[0], key.pages[0]),
                            second_index_(key.spaces[0], key.pages[0])};
    return bins_.visit_one([&](auto bins) {
      return access<std::atomic_ref<PageId>>(bins, key.ids[0], bin, places, coins);
    });
  }

 private:
  void access_block(Keys keys, Outcomes outcomes) override {
    const struct {
      SetIndex::Sets bin, first, second;
    } places{bin_index_(keys), first_index_(keys), second_index_(keys)};
    bins_.visit(keys, outcomes, [&](auto&& bins, auto results) {
      // Copies, since a vector store might change anything that is reached through a reference.
      const auto& [bin, first, second] = places;
      const std::span<const PageId> pages = keys.ids;
      HeatSink* const self = this;
      for (std::size_t i = 0; i < pages.size(); ++i) {
        bins.prefetch(bin[i + SetIndex::lookahead]);
        results.record(
            i, self->access<Unshared>(bins, pages[i], bin[i], {first[i], second[i]}, self->coins_));
      }
    });
    outcomes.record_bins(std::span(places.bin).first(keys.size()));
  }

  template <class SinkSlot>
  Access access(auto& bins, PageId page, std::uint32_t bin, std::array<std::uint32_t, 2> places,
                auto& coins) {
    if (SinkSlot{sink_[places[0]]}.load() == page) {
      return {Verdict::hit, slot_in_sink(places[0])};
    }
    if (SinkSlot{sink_[places[1]]}.load() == page) {
      return {Verdict::hit, slot_in_sink(places[1])};
    }
    const auto found = bins.find(bin, page);
    // Flipping before asking whether it missed leaves one branch, and that one is seldom taken.
    if (coins.next() >> 11U < heads_ && !bins.holds(found)) {
      const std::uint32_t place = places[0] ^ (places[0] ^ places[1]) * scale(coins.next(), 2);
      return {Verdict::miss, slot_in_sink(place), SinkSlot{sink_[place]}.exchange(page)};
    }
    return bins.use(bin, page, found);
  }

  [[nodiscard]] Slot slot_in_sink(std::uint32_t place) const {
    return Slot{shape_.bins.slots() + place};
  }

  HeatSinkShape shape_;
  SetIndex bin_index_;
  SetIndex first_index_;
  SetIndex second_index_;
  Random first_coins_;
  Coins coins_;
  std::uint64_t heads_;  // p, in units of 2^-53.
  LruSets bins_;
  std::vector<PageId> sink_;
};

Blueprint plan_heatsink(Settings& settings, Basics basics) {
  std::optional<HeatSinkRecipe> recipe;
  if (settings.given(eps_parameter)) {
    recipe = heat_sink_recipe(basics.size, settings.probability(eps_parameter));
  }
  const HeatSinkShape shape = HeatSinkShape::read(settings, basics.size, basics.size, recipe);
  const double p =
      settings.probability(p_parameter, recipe ? std::optional(recipe->p) : std::nullopt);
  return shape.blueprint(
      [=](Simd isa) { return std::make_unique<HeatSink>(shape, p, Random(basics.seed), isa); });
}

}  // namespace

HeatSinkShape HeatSinkShape::read(Settings& settings, std::uint32_t size, std::uint32_t most_ways,
                                  const std::optional<HeatSinkRecipe>& recipe) {
  if (size < 2) {
    throw UsageError("size={} leaves no room for both a bin and a sink; try size=2 or more", size);
  }
  const std::uint32_t room = size - (recipe ? recipe->sink : std::max(size / 16, 1U));
  const auto ways =
      static_cast<std::uint32_t>(settings.count(ways_parameter, 1, std::min(size - 1, most_ways),
                                                recipe ? recipe->ways : std::min(8U, room)));
  const std::uint32_t sink =
      settings.slots(sink_parameter, 1, size - 1, size - std::max(room / ways, 1U) * ways);
  return {Geometry::divide(size, ways, Indexing::hash, "sink", sink), sink};
}

Blueprint HeatSinkShape::blueprint(CacheBuilder build) const {
  return {.slots_checked = bins.ways + std::min(sink, 2U),
          .build = std::move(build),
          .randomised = true,
          .bins = bins.sets,
          .sink = sink,
          .bytes_per_slot = bins.ways <= simd::widest_row ? std::uint32_t{sizeof(PageId)} : 0};
}

HeatSinkRecipe heat_sink_recipe(std::uint32_t size, double eps) {
  const double ways = std::round(1 / (eps * eps * eps));
  const double bins = std::floor(size / (1 + eps) / ways + 1e-9);
  if (!(bins >= 1)) {
    throw UsageError(
        "eps={} asks for bins of {:.0f} slots, which size={} cannot hold; {}", eps, ways, size,
        size < 2 ? "raise size"
                 : fmt::format("try eps={:.2} or more", std::min(1.3 / std::cbrt(size), 1.0)));
  }
  // Rounded, so that eps=0.1 gives p=0.01 and not its binary neighbour.
  const double p = std::round(eps * eps * 1e12) / 1e12;
  return {static_cast<std::uint32_t>(ways), size - static_cast<std::uint32_t>(bins * ways), p};
}

Design heatsink_design() {
  return {
      "heatsink",
      "hashed LRU bins; a missed page sometimes goes to one of two slots in a shared sink",
      "Bender et al., Don't Melt Your Cache: Low-Associativity with Heat-Sink",
      {HeatSinkShape::ways_parameter, HeatSinkShape::sink_parameter, p_parameter, eps_parameter},
      plan_heatsink};
}

}  // namespace tessera
