#pragma once

#include "emulator/analysis/estimate/score.h"
#include "emulator/analysis/results/details.h"

namespace tessera {

/// Gathers a stream's details, in memory that does not grow with its length.
class Detailer {
 public:
  Detailer(const Lineup& lineup, Simd isa);

  /// Takes each batch of the stream in turn. References before `first` are the warm-up's.
  void feed(const Batch& batch, std::span<const Stretch> stretches, std::size_t first);
  /// Takes a row's verdicts on each batch. Calls for different rows may overlap.
  void add(std::size_t row, std::span<const Verdict> verdicts) { over_time_[row].add(verdicts); }

  /// Multiplies weighted counts by `scale`.
  [[nodiscard]] Details result(const StreamInfo& stream, const Extent& extent,
                               const Score& baseline, double scale) const;

 private:
  std::vector<Family> families_;
  Emulator emulator_;
  std::vector<Score> scores_;  // For the families' specs, in order.
  std::optional<LruCurve> lru_;
  std::vector<Tally> over_time_;
  HeatMapper heat_;
};

}  // namespace tessera
