#include "emulator/analysis/estimate/score.h"

#include <algorithm>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

// What no count within a stream can show, as `make accuracy` finds it. Probes leave out sites that
// seldom miss. Samples lose the order of accesses, and with it locality that a design would use.
constexpr Interval allowance_for_probes{-0.02, 0.02};
constexpr Interval allowance_for_samples{-0.02, 0.4};

}  // namespace

void Score::add(const Keys& keys, std::span<const std::uint32_t> threads,
                std::span<const Verdict> verdicts, std::span<const Stretch> stretches) {
  const auto part = [](std::span<const Verdict> all, const Stretch& stretch) {
    return all.subspan(stretch.begin, stretch.end - stretch.begin);
  };
  for (const Stretch& stretch : stretches) {
    plain_.add(part(verdicts, stretch));
  }
  if (!follows_cold_start_) {
    return;
  }
  std::vector<Verdict> sure(verdicts.begin(), verdicts.end());
  cold_start_.excuse(keys, threads, sure);
  for (const Stretch& stretch : stretches) {
    plain_sure_.add(part(sure, stretch));
    if (!has_gaps_) {
      continue;
    }
    for (std::size_t reading = 0; reading < stretch.weights.size(); ++reading) {
      readings_[reading].add(part(verdicts, stretch), stretch.weights[reading]);
    }
    readings_.back().add(part(sure, stretch), stretch.weights[0]);
  }
}

double Score::weighted_misses() const { return (has_gaps_ ? readings_[0] : plain_).total(); }

std::optional<Interval> Score::interval(const Score& baseline, const StreamInfo& stream) const {
  std::optional<Interval> widest;
  for (std::size_t i = 0; i < readings_.size(); ++i) {
    const auto one = reduction_interval(readings_[i].blocks(), baseline.readings_[i].blocks());
    if (!one) {
      return std::nullopt;
    }
    widest = Interval{std::min(widest.value_or(*one).low, one->low),
                      std::max(widest.value_or(*one).high, one->high)};
  }
  if (this == &baseline) {
    return widest;
  }
  // In the code that was not seen, the design may save everything or nothing.
  const auto unseen_share = stream.figure(Figure::unseen_share);
  const double unseen = std::min(unseen_share.value_or(0), 1.0);
  const Interval allowance = StreamTraits(stream).is_sampled ? allowance_for_samples
                             : unseen_share                  ? allowance_for_probes
                                                             : Interval{};
  return Interval{widest->low - unseen * std::max(widest->low, 0.0) + allowance.low,
                  std::min(widest->high + unseen * (1 - widest->high) + allowance.high, 1.0)};
}

}  // namespace tessera
