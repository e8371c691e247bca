// The answer for one stream: how many misses each design would save.
#pragma once

#include "emulator/analysis/results/details.h"
#include "emulator/model/engine/diagnosis.h"
#include "emulator/trace/stream_stats.h"

namespace tessera {

struct Row {
  std::string name;
  ModelSpec spec;
  std::string given;  ///< The spec before its defaults were filled in.
};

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

/// What a TLB design pays for its reach.
struct Cost {
  /// The tag and the frame numbers of one entry, without permissions.
  std::uint32_t entry_bits = 0;
  /// For pages above 4 KiB: the memory that they would hold and nothing uses, if that is known.
  std::optional<Bytes> bloat;
  /// The same, as a share of the memory that is used.
  double bloat_share = 0;
};

/// A function, a source line or a mapping.
struct Culprit {
  std::string name;
  std::vector<std::uint64_t> misses;  ///< By row.
  std::uint64_t evidence = 0;         ///< The baseline's, before any weighting.
};

/// Each list has those at which the baseline misses, most first.
struct Culprits {
  std::vector<Culprit> functions;
  std::vector<Culprit> lines;
  std::vector<Culprit> mappings;
};

/// A page, and how many samples fell on it.
struct HotPage {
  SpaceId space{};
  PageNumber page = 0;
  std::uint64_t samples = 0;
};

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
  std::optional<double> mpki;  ///< Misses per 1,000 instructions, where there is a reduction.
  std::optional<SeedSpread> seeds;
  std::optional<Explanation> explanation;
  std::optional<Traffic> traffic;
  std::optional<Cost> cost;  ///< For a TLB.
  /// The stream was filtered, and would have had more misses in so small a model.
  bool too_small = false;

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
  StreamStats census;        ///< What the stream contains.
  std::uint64_t warmup = 0;  ///< References that were played but not counted.
  /// For timed bursts: the instructions in which the rows' misses fall, weighted as those are.
  std::optional<double> instructions;
  std::string capacity;
  std::vector<RowResult> rows;  ///< The first is the baseline. None if the stream is empty.
  std::string too_thin;         ///< Why there are no reductions, if there are none.
  std::vector<FileUse> files;   ///< Most references first.
  Culprits culprits;
  std::vector<HotPage> hot_pages;  ///< For a stream of samples.
  bool weighted = false;  ///< Whether each burst counts for the running that it stands for.
  std::shared_ptr<const Details> details;  ///< If they were asked for, and there are rows.
  std::optional<Curves> curves;            ///< If they were asked for.
  bool truncated = false;

  /// The references after the warm-up, with their share of those that a filter only counted.
  [[nodiscard]] double references_counted() const;
  /// Nothing if there is no reference to count.
  [[nodiscard]] std::optional<double> miss_ratio(std::uint64_t misses) const;
};

struct Report {
  Origin origin;
  bool truncated = false;
  std::vector<Projection> projections;
};

}  // namespace tessera
