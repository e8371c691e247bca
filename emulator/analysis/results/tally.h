// Miss counts over time, and the confidence that their spread allows.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "emulator/model/cache.h"

namespace tessera {

struct Interval {
  double low;
  double high;
};

/// One model's misses in a few consecutive blocks of equal length, however long the stream is.
class Tally {
 public:
  Tally() = default;
  /// When there are so many blocks, an even number, they merge in pairs.
  explicit Tally(std::size_t most_blocks) : most_blocks_(most_blocks) {}

  /// Each miss counts for `weight`.
  void add(std::span<const Verdict> verdicts, double weight = 1);

  [[nodiscard]] double total() const;
  [[nodiscard]] std::uint64_t misses() const { return static_cast<std::uint64_t>(total()); }
  [[nodiscard]] std::span<const double> blocks() const { return blocks_; }
  /// In references. The last block may be shorter.
  [[nodiscard]] std::uint64_t block_length() const { return block_length_; }

 private:
  std::size_t most_blocks_ = 32;
  std::vector<double> blocks_;
  std::uint64_t block_length_ = 1;
  std::uint64_t room_ = 0;  // In the last block.
};

/// The 95% interval of 1 − Σ misses ÷ Σ baseline, taking each pair of counts as one observation.
/// Nothing if there are too few to tell.
std::optional<Interval> reduction_interval(std::span<const double> misses,
                                           std::span<const double> baseline);

/// Half the width of the 95% interval of a mean, from Student's t.
double margin_of_mean(double sum_of_squared_deviations, std::size_t observations);

}  // namespace tessera
