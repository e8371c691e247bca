// The answer for one stream: how many misses each design would save.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "emulator/analysis/compare/attribution.h"
#include "emulator/analysis/compare/cost.h"
#include "emulator/analysis/estimate/samples.h"
#include "emulator/analysis/estimate/spread.h"
#include "emulator/analysis/estimate/tally.h"
#include "emulator/analysis/plan/comparison_plan.h"
#include "emulator/model/engine/diagnosis.h"
#include "emulator/trace/stream_stats.h"

namespace tessera {

struct Details;

struct Explanation {
  Diagnosis diagnosis;
  std::optional<BinSpread> bins;  ///< If there are several.
};

/// What a row of a page-cache stream adds.
struct Traffic {
  std::uint64_t fetched = 0;  ///< Base pages that reads brought in, on demand or ahead of it.
  std::uint64_t cold_misses = 0;
  /// The reduction without either side's cold misses. Nothing if the baseline has no others.
  std::optional<double> warm_reduction;
};

struct RowResult : Row {
  std::uint64_t misses = 0;
  /// 1 − misses ÷ the baseline's. Nothing where the evidence is too thin.
  std::optional<double> reduction;
  /// Of the reduction, for a stream that is not exact.
  std::optional<Interval> interval;
  std::optional<SeedSpread> seeds;
  std::optional<Explanation> explanation;
  std::optional<Traffic> traffic;
  std::optional<Cost> cost;  ///< For a TLB.

  /// Known if the row was explained and its design names its evictions.
  [[nodiscard]] std::optional<std::uint64_t> bad_evictions() const {
    const bool known = explanation && spec.last().blueprint.online;
    return known ? std::optional(explanation->diagnosis.bad_evictions) : std::nullopt;
  }
};

struct FileUse : Extent {
  std::string path;
};

struct Projection {
  StreamInfo stream;
  StreamStats census;
  std::uint64_t warmup = 0;  ///< References that were played but not counted.
  std::string capacity;
  std::vector<RowResult> rows;  ///< The first is the baseline. None if the stream is empty.
  std::string too_thin;         ///< Why there are no reductions, if there are none.
  std::vector<FileUse> files;   ///< Most references first.
  Culprits culprits;
  std::vector<HotPage> hot_pages;  ///< For a stream of samples.
  bool weighted = false;  ///< Whether each burst counts for the running that it stands for.
  std::shared_ptr<const Details> details;  ///< If they were asked for, and there are rows.
};

struct Report {
  Origin origin;
  bool truncated = false;
  std::vector<Projection> projections;
};

}  // namespace tessera
