#pragma once

#include <unordered_map>

#include "emulator/analysis/cold_start.h"
#include "emulator/analysis/miss_kinds.h"
#include "emulator/analysis/projection.h"
#include "emulator/model/emulator.h"

namespace tessera {

/// Plays one stream through a lineup, and sets each row against the first.
class Comparison {
 public:
  explicit Comparison(Lineup lineup, Simd path = best_simd());

  /// Takes each batch of the stream in turn.
  void feed(const Batch& batch);

  /// `stream` must be complete: its trace has been read to the end.
  [[nodiscard]] Projection result(const StreamInfo& stream) const;

 private:
  struct Score {
    ColdStart cold_start;
    Tally misses;
    Tally sure_misses;  ///< Without those of the cold start. Kept only for a stream with gaps.
    MissKinds kinds;    ///< Kept only for a page cache.
  };

  void score(Score& score, const Batch& batch, const Keys& keys, std::span<const Verdict> verdicts,
             std::size_t first) const;
  [[nodiscard]] RowResult result_of(std::size_t row) const;
  [[nodiscard]] Traffic traffic_of(std::size_t row) const;
  [[nodiscard]] std::optional<Interval> interval_of(const Score& score) const;
  /// How many of the batch's first references belong to the warm-up.
  std::size_t warm_up(const Batch& batch);
  [[nodiscard]] std::string too_thin() const;

  Lineup lineup_;
  /// The row of each model. The rows themselves come first, then their runs with further seeds.
  std::vector<std::size_t> row_of_model_;
  Emulator emulator_;
  Census census_;
  MissSorter sorter_;
  std::vector<Score> scores_;  // By model.
  std::unordered_map<SiteId, std::uint64_t> site_misses_;
  Extent warmup_;
  bool warm_ = false;
};

}  // namespace tessera
