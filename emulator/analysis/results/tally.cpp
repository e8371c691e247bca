#include "emulator/analysis/results/tally.h"

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <numeric>

namespace tessera {
namespace {

double sum(std::span<const double> counts) { return std::reduce(counts.begin(), counts.end()); }

}  // namespace

void Tally::add(std::span<const Verdict> verdicts, double weight) {
  while (!verdicts.empty()) {
    if (room_ == 0) {
      if (blocks_.size() == most_blocks_) {
        for (std::size_t i = 0; i < most_blocks_ / 2; ++i) {
          blocks_[i] = blocks_[2 * i] + blocks_[2 * i + 1];
        }
        blocks_.resize(most_blocks_ / 2);
        block_length_ *= 2;
      }
      blocks_.push_back(0);
      room_ = block_length_;
    }
    // So few that they can be summed in 16-bit lanes.
    const auto count = std::min<std::uint64_t>({room_, verdicts.size(), UINT16_MAX});
    std::uint16_t misses = 0;
    for (const Verdict verdict : verdicts.first(count)) {
      misses += raw(verdict);
    }
    blocks_.back() += misses * weight;
    room_ -= count;
    verdicts = verdicts.subspan(count);
  }
}

double Tally::total() const { return sum(blocks_); }

std::optional<Interval> reduction_interval(std::span<const double> misses,
                                           std::span<const double> baseline) {
  const double total = sum(baseline);
  if (baseline.size() < 2 || total == 0) {
    return std::nullopt;
  }
  const double ratio = sum(misses) / total;
  double squares = 0;
  for (std::size_t i = 0; i < baseline.size(); ++i) {
    const double residual = misses[i] - ratio * baseline[i];
    squares += residual * residual;
  }
  const double mean_baseline = total / static_cast<double>(baseline.size());
  const double margin = margin_of_mean(squares, baseline.size()) / mean_baseline;
  return Interval{1 - ratio - margin, std::min(1 - ratio + margin, 1.0)};
}

double margin_of_mean(double sum_of_squared_deviations, std::size_t observations) {
  const auto count = static_cast<double>(observations);
  const double t = quantile(boost::math::students_t(count - 1), 0.975);
  return t * std::sqrt(sum_of_squared_deviations / (count - 1) / count);
}

}  // namespace tessera
