#pragma once

#include "emulator/analysis/charts/chart_data.h"
#include "emulator/analysis/compare/miss_kinds.h"
#include "emulator/analysis/estimate/score.h"
#include "emulator/analysis/results/projection.h"
#include "emulator/model/engine/emulator.h"

namespace tessera {

/// Plays one stream through a lineup, and sets each row against the first.
class Comparison {
 public:
  explicit Comparison(Lineup lineup, Simd isa = best_simd());

  /// Takes each batch of the stream in turn.
  void feed(const Batch& batch);

  /// `stream` must be complete: its trace has been read to the end.
  [[nodiscard]] Projection result(const StreamInfo& stream) const;

 private:
  /// What a weighted count is multiplied by, so that the baseline's is as it happened.
  [[nodiscard]] double scale() const;
  [[nodiscard]] RowResult result_of(std::size_t row, const StreamInfo& stream) const;
  [[nodiscard]] bool can_judge(const Row& row) const;
  [[nodiscard]] Traffic traffic_of(std::size_t row) const;
  /// How many of the batch's first references belong to the warm-up.
  std::size_t warm_up(const Batch& batch);
  [[nodiscard]] std::string too_thin() const;

  Lineup lineup_;
  /// The row of each model. The rows themselves come first, then their runs with further seeds.
  std::vector<std::size_t> row_of_model_;
  Emulator emulator_;
  StreamStats census_;
  MissSorter sorter_;
  std::vector<Score> scores_;     // By model.
  std::vector<MissKinds> kinds_;  // By row, for a page cache.
  Weigher weigher_;
  Attribution attribution_;
  Unthinner unthin_;
  HotPages hot_pages_;
  std::optional<Detailer> detailer_;
  Extent warmup_;
  bool warm_ = false;
};

}  // namespace tessera
