// Summaries of many miss counts.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "emulator/analysis/estimate/tally.h"

namespace tessera {

/// A randomised design's misses over several seeds.
struct SeedSpread {
  std::vector<std::uint64_t> misses;  ///< The first is the row's own.
  double mean = 0;
  Interval interval{};  ///< Of the mean, at 95%.
  /// 1 − the mean ÷ the baseline's mean. Nothing where the evidence is too thin.
  std::optional<double> reduction;

  /// There must be two or more.
  static SeedSpread of(std::vector<std::uint64_t> misses);
};

/// How evenly a design's misses fall on its bins.
struct BinSpread {
  std::size_t bins = 0;
  double mean = 0;
  double deviation = 0;
  std::uint64_t least = 0;
  std::uint64_t median = 0;
  std::uint64_t most = 0;
  double hottest_tenth = 0;  ///< The share of the misses in the tenth of the bins with the most.

  static BinSpread of(std::vector<std::uint64_t> misses_by_bin);
};

}  // namespace tessera
