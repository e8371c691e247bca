#pragma once

#include "emulator/analysis/charts/chart_data.h"
#include "emulator/analysis/compare/attribution.h"
#include "emulator/analysis/compare/miss_kinds.h"
#include "emulator/analysis/estimate/samples.h"
#include "emulator/analysis/estimate/score.h"

namespace tessera {

/// Plays one stream through a plan, and sets each row against the first. Only the evaluator makes
/// one.
class Comparison {
 public:
  /// Asked after each row's share of a batch, perhaps for several at once. A row that is not kept
  /// is freed, and left out of the result.
  using KeepRow = std::function<bool(std::size_t row)>;

  Comparison(ComparisonPlan plan, Simd isa, KeepRow keep);

  /// Takes each batch of the stream in turn.
  void feed(const Batch& batch);
  /// `stream` must be complete: its trace has been read to the end.
  [[nodiscard]] Projection result(const StreamInfo& stream) const;

 private:
  struct Model {
    std::optional<std::size_t> row;  ///< That it is a run of. Nothing for a variant on a chart.
    Score score;
    MissKinds kinds;  ///< For a row of a page cache.
    bool explained = false;
    bool kept = true;
  };

  /// Fills `models_`, and returns their specs.
  std::vector<ModelSpec> add_models();
  /// How many of the batch's first references belong to the warm-up.
  std::size_t warm_up(const Batch& batch);

  [[nodiscard]] const Score& baseline() const { return models_.front().score; }
  /// What a weighted count is multiplied by, so that the baseline's is as it happened,
  /// before any correction.
  [[nodiscard]] double scale() const;
  /// The same, with the correction for one model.
  [[nodiscard]] double scale_of(std::size_t model) const;
  [[nodiscard]] std::uint64_t misses_of(std::size_t model) const;
  [[nodiscard]] std::optional<Interval> interval_of(std::size_t model,
                                                    const StreamInfo& stream) const;
  [[nodiscard]] RowResult result_of(std::size_t row, const StreamInfo& stream) const;
  [[nodiscard]] Traffic traffic_of(std::size_t row) const;
  void add_reductions(Projection& projection) const;
  [[nodiscard]] Details details(const StreamInfo& stream) const;
  [[nodiscard]] Curves curves(const StreamInfo& stream) const;

  ComparisonPlan plan_;
  KeepRow keep_;
  std::optional<ChartData> charts_;
  /// The rows come first, then their runs with further seeds, and then the charts' variants.
  std::vector<Model> models_;
  std::vector<ModelSpec> specs_;  // Of those.
  Emulator emulator_;
  std::optional<LruCurve> lru_;
  StreamStats stats_;
  MissSorter sorter_;
  std::unique_ptr<Weigher> weigher_;
  Attribution attribution_;
  Unthinner unthin_;
  HotPages hot_pages_;
  Extent warmup_;
  bool warm_ = false;
};

}  // namespace tessera
