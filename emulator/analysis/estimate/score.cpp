#include "emulator/analysis/estimate/score.h"

#include <algorithm>
#include <numeric>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

// What no count within a stream can show, as `make accuracy` finds it. Probes leave out sites that
// seldom miss. Samples lose the order of accesses, and with it locality that a design would use.
constexpr Interval allowance_for_probes{-0.02, 0.02};
constexpr Interval allowance_for_samples{-0.02, 0.4};
// Interrupts and cold caches lengthen a timed burst, and not equally in every phase.
constexpr Interval allowance_for_timing{-0.005, 0.005};

Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }

// In the time that was not seen, the design may save everything or nothing.
Interval widened(Interval seen, const StreamInfo& stream, Interval allowance) {
  const double unseen = std::min(stream.figure(Figure::unseen_share).value_or(0), 1.0);
  return {seen.low - unseen * std::max(seen.low, 0.0) + allowance.low,
          std::min(seen.high + unseen * (1 - seen.high) + allowance.high, 1.0)};
}

Interval allowance_for(const StreamInfo& stream) {
  if (const StreamTraits traits(stream); traits.is_sampled || traits.is_timed) {
    return traits.is_sampled ? allowance_for_samples : allowance_for_timing;
  }
  return stream.figure(Figure::unseen_share) ? allowance_for_probes : Interval{};
}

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

std::optional<Interval> Score::interval(const Score& baseline, const StreamInfo& stream,
                                        Correction own, Correction of_baseline) const {
  std::vector<Interval> intervals;
  for (std::size_t reading = 0; reading < readings_.size(); ++reading) {
    const auto one =
        reduction_interval(readings_[reading].blocks(), baseline.readings_[reading].blocks());
    if (!one) {
      return std::nullopt;
    }
    intervals.push_back(*one);
  }
  const Interval likeliest = intervals.front();
  const double ratio = weighted_misses() / baseline.weighted_misses();
  for (const auto kept : {&Correction::kept, &Correction::least_kept}) {
    if (of_baseline.*kept > 0) {
      const double shift = ratio * (1 - own.*kept / of_baseline.*kept);
      intervals.push_back({likeliest.low + shift, likeliest.high + shift});
    }
  }
  const Interval widest = std::reduce(intervals.begin(), intervals.end(), likeliest, hull);
  return this == &baseline ? widest : widened(widest, stream, allowance_for(stream));
}

}  // namespace tessera
