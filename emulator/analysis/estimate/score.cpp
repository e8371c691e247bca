#include "emulator/analysis/estimate/score.h"

#include <algorithm>
#include <cmath>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

// What no count within a stream can show, as `make accuracy` finds it. Probes leave out sites that
// seldom miss. Samples lose the order of accesses, and with it locality that a design would use.
constexpr Interval allowance_for_probes{-0.02, 0.02};
constexpr Interval allowance_for_samples{-0.02, 0.4};
// Interrupts and cold caches lengthen a timed burst, and not equally in every phase.
constexpr Interval allowance_for_timing{-0.005, 0.005};
/// If a burst's excess of misses fades as the fourth root of its time, its main part still has
/// about twice the `drift`.
constexpr double most_drifts_left = 2;
constexpr double most_share_from_drift = 0.8;

Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }

// In the time that was not seen, the design may save everything or nothing.
Interval widened(Interval seen, const StreamInfo& stream, Interval allowance) {
  const double unseen = std::min(stream.figure(Figure::unseen_share).value_or(0), 1.0);
  return {seen.low - unseen * std::max(seen.low, 0.0) + allowance.low,
          std::min(seen.high + unseen * (1 - seen.high) + allowance.high, 1.0)};
}

double lead_in_scale(const Weights& instructions) {
  return instructions[lead_ins] > 0 ? instructions[after_lead_ins] / instructions[lead_ins] : 0;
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

std::optional<Interval> Score::interval_of(const Score& baseline, std::size_t reading) const {
  return reduction_interval(readings_[reading].blocks(), baseline.readings_[reading].blocks());
}

std::optional<Interval> Score::interval(const Score& baseline, const StreamInfo& stream) const {
  std::optional<Interval> widest;
  for (std::size_t reading = 0; reading < readings_.size(); ++reading) {
    const auto one = interval_of(baseline, reading);
    if (!one) {
      return std::nullopt;
    }
    widest = hull(widest.value_or(*one), *one);
  }
  if (this == &baseline || !widest) {
    return widest;
  }
  return widened(*widest, stream,
                 StreamTraits(stream).is_sampled       ? allowance_for_samples
                 : stream.figure(Figure::unseen_share) ? allowance_for_probes
                                                       : Interval{});
}

double Score::drift(const Weights& instructions) const {
  return readings_[lead_ins].total() * lead_in_scale(instructions) -
         readings_[after_lead_ins].total();
}

double Score::drift_margin(const Weights& instructions) const {
  const std::span<const double> before = readings_[lead_ins].blocks();
  const std::span<const double> after = readings_[after_lead_ins].blocks();
  const auto blocks = static_cast<double>(before.size());
  const double mean = drift(instructions) / blocks;
  double squares = 0;
  for (std::size_t i = 0; i < before.size(); ++i) {
    squares += std::pow(before[i] * lead_in_scale(instructions) - after[i] - mean, 2);
  }
  return before.size() > 1 ? blocks * margin_of_mean(squares, before.size()) : 0;
}

std::optional<Interval> Score::timed_interval(const Score& baseline, const Weights& instructions,
                                              const StreamInfo& stream) const {
  const auto plain = interval_of(baseline, main_parts);
  const auto sure = interval_of(baseline, readings_.size() - 1);
  if (!plain || !sure || this == &baseline) {
    return sure ? plain : std::nullopt;
  }
  const double all = baseline.weighted_misses();
  const double drifted = baseline.drift(instructions);
  // Drift that chance could explain counts only in part.
  const double drifts = drifted > 0
                            ? std::min(most_drifts_left * drifted /
                                           std::max(drifted, baseline.drift_margin(instructions)),
                                       most_share_from_drift * all / drifted)
                            : 0;
  const double without_drift =
      std::max(weighted_misses() - drifts * drift(instructions), 0.0) / (all - drifts * drifted);
  const double shift = weighted_misses() / all - without_drift;
  return widened(hull(hull(*plain, *sure), {plain->low + shift, plain->high + shift}), stream,
                 allowance_for_timing);
}

}  // namespace tessera
