// Heat pump: heat-sink's bins and sink, with other rules for which missed pages go to the sink, and
// for where they land there. It knows when each slot was last used, which heat-sink need not.
#include <algorithm>
#include <utility>

#include "emulator/model/designs/heatsink.h"

namespace tessera {
namespace {

enum class Coin : std::uint8_t { fixed, misses, age };
constexpr std::array<std::string_view, 3> coin_names{"fixed", "misses", "age"};
enum class Landing : std::uint8_t { random, idle };
constexpr std::array<std::string_view, 2> landing_names{"random", "idle"};

constexpr std::uint32_t most_ways = 64;

constexpr Parameter coin_parameter{
    "coin", "age",
    "who goes to the sink: fixed (p of all), misses (more from a bin that misses more) or age "
    "(also whoever finds an idler slot there than in its bin)"};
constexpr Parameter landing_parameter{"landing", "idle",
                                      "which of its two sink slots: random, or the more idle"};
constexpr Parameter chance_parameter{"p", "0.003", "the chance of the coin"};

struct Rules {
  Coin coin;
  Landing landing;
  double p;
};

class HeatPump final : public Cache {
 public:
  HeatPump(HeatSinkShape shape, Rules rules, Random random, Simd isa)
      : bins_(shape.bins),
        rules_(rules),
        bin_index_(shape.bins, random, isa),
        sink_indexes_{SetIndex({.sets = shape.sink}, random, isa),
                      SetIndex({.sets = shape.sink}, random, isa)},
        coins_(random),
        pages_(bins_.slots() + shape.sink, no_page),
        last_used_(pages_.size()),
        heat_(rules.coin == Coin::misses ? bins_.sets : 0, {0, 1.0 * bins_.sets}) {}

  void erase(const Keys& keys) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const auto at = [&](const SetIndex& index) { return index(keys.spaces[i], keys.pages[i]); };
      const Choices choices =
          choices_of(at(bin_index_), at(sink_indexes_[0]), at(sink_indexes_[1]));
      if (const auto slot = find(keys.ids[i], choices)) {
        pages_[*slot] = no_page;
        last_used_[*slot] = 0;
      }
    }
  }

 private:
  struct Choices {
    std::uint32_t bin;
    std::array<std::uint32_t, 2> in_sink;
  };

  /// Time here is counted in the whole cache's misses.
  struct Heat {
    std::uint64_t last_miss;
    double usual_gap;  // Between this bin's recent misses.
  };

  void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets bins = bin_index_(keys);
    const SetIndex::Sets first = sink_indexes_[0](keys);
    const SetIndex::Sets second = sink_indexes_[1](keys);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Choices choices = choices_of(bins[i], first[i], second[i]);
      const auto found = find(keys.ids[i], choices);
      const std::uint32_t slot = found ? *found : victim(choices);
      const PageId before = std::exchange(pages_[slot], keys.ids[i]);
      last_used_[slot] = ++now_;
      outcomes.record(
          i, found ? Access{Verdict::hit, Slot{slot}} : Access{Verdict::miss, Slot{slot}, before});
    }
    outcomes.record_bins(std::span(bins).first(keys.size()));
  }

  [[nodiscard]] Choices choices_of(std::uint32_t bin, std::uint32_t first,
                                   std::uint32_t second) const {
    return {bin, {bins_.slots() + first, bins_.slots() + second}};
  }

  [[nodiscard]] std::optional<std::uint32_t> find(PageId page, const Choices& choices) const {
    const std::uint32_t first = choices.bin * bins_.ways;
    for (std::uint32_t slot = first; slot < first + bins_.ways; ++slot) {
      if (pages_[slot] == page) {
        return slot;
      }
    }
    for (const std::uint32_t slot : choices.in_sink) {
      if (pages_[slot] == page) {
        return slot;
      }
    }
    return std::nullopt;
  }

  std::uint32_t victim(const Choices& choices) {
    const auto bin = last_used_.begin() + choices.bin * bins_.ways;
    const auto in_bin =
        static_cast<std::uint32_t>(std::min_element(bin, bin + bins_.ways) - last_used_.begin());
    const auto [a, b] = choices.in_sink;
    const bool second =
        rules_.landing == Landing::idle ? last_used_[b] < last_used_[a] : coins_.below(2) == 1;
    const std::uint32_t in_sink = second ? b : a;
    const bool idler = rules_.coin == Coin::age && last_used_[in_sink] < last_used_[in_bin];
    return idler || coins_.fraction() < chance(choices.bin) ? in_sink : in_bin;
  }

  /// With `coin=misses`, a bin that misses twice as often as the average flips with 4p.
  double chance(std::uint32_t bin) {
    if (rules_.coin != Coin::misses) {
      return rules_.p;
    }
    Heat& heat = heat_[bin];
    ++misses_;
    const auto gap = static_cast<double>(misses_ - std::exchange(heat.last_miss, misses_));
    heat.usual_gap += (gap - heat.usual_gap) / 8;
    const double rate = bins_.sets / heat.usual_gap;
    return rules_.p * rate * rate;
  }

  Geometry bins_;
  Rules rules_;
  SetIndex bin_index_;
  std::array<SetIndex, 2> sink_indexes_;
  Random coins_;
  std::vector<PageId> pages_;             // The bins, and then the sink.
  std::vector<std::uint64_t> last_used_;  // 0 for an empty slot.
  std::vector<Heat> heat_;
  std::uint64_t now_ = 0;
  std::uint64_t misses_ = 0;
};

Blueprint plan_heatpump(Settings& settings, Basics basics) {
  const HeatSinkShape shape = HeatSinkShape::read(settings, basics.size, most_ways);
  const Rules rules{settings.choice<Coin>(coin_parameter, coin_names),
                    settings.choice<Landing>(landing_parameter, landing_names),
                    settings.probability(chance_parameter)};
  return shape.blueprint(
      [=](Simd isa) { return std::make_unique<HeatPump>(shape, rules, Random(basics.seed), isa); });
}

}  // namespace

Design heatpump_design() {
  return {
      "heatpump",
      "heat-sink, but a missed page takes a sink slot that is idler than its bin's least recent",
      "this project's variant of heatsink",
      {HeatSinkShape::ways_parameter, HeatSinkShape::sink_parameter, coin_parameter,
       landing_parameter, chance_parameter},
      plan_heatpump};
}

}  // namespace tessera
