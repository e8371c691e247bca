#include "emulator/analysis/results/projection.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

double sum_of(std::span<const std::uint64_t> counts) {
  return static_cast<double>(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}));
}

double mean_of(std::span<const std::uint64_t> counts) {
  return sum_of(counts) / static_cast<double>(counts.size());
}

double squared_deviations(std::span<const std::uint64_t> counts) {
  const double mean = mean_of(counts);
  double squares = 0;
  for (const std::uint64_t count : counts) {
    squares += std::pow(static_cast<double>(count) - mean, 2);
  }
  return squares;
}

}  // namespace

SeedSpread SeedSpread::of(std::vector<std::uint64_t> misses) {
  const double mean = mean_of(misses);
  const double margin = margin_of_mean(squared_deviations(misses), misses.size());
  return {std::move(misses), mean, {std::max(mean - margin, 0.0), mean + margin}};
}

BinSpread BinSpread::of(std::vector<std::uint64_t> misses_by_bin) {
  std::sort(misses_by_bin.begin(), misses_by_bin.end());
  const std::span<const std::uint64_t> sorted = misses_by_bin;
  const std::size_t bins = sorted.size();
  return {.bins = bins,
          .mean = mean_of(sorted),
          .deviation = std::sqrt(squared_deviations(sorted) / static_cast<double>(bins)),
          .least = sorted.front(),
          .median = sorted[bins / 2],
          .most = sorted.back(),
          .hottest_tenth = sum_of(sorted.last((bins + 9) / 10)) / std::max(sum_of(sorted), 1.0)};
}

double Projection::references_counted() const {
  const auto all = static_cast<double>(std::max<std::uint64_t>(census.references, 1));
  return static_cast<double>(census.references - warmup) * (all + StreamTraits(stream).filtered) /
         all;
}

std::optional<double> Projection::miss_ratio(std::uint64_t misses) const {
  const double references = references_counted();
  return references > 0 ? std::optional(static_cast<double>(misses) / references) : std::nullopt;
}

}  // namespace tessera
