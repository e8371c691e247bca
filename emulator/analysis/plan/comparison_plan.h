// Which designs a stream is played through, and from where their misses count.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "emulator/analysis/results/request.h"
#include "emulator/trace/traits.h"

namespace tessera {

/// The start of a stream, which fills the models and is not counted.
struct Warmup {
  Extent least;                             ///< It ends when it has reached both of these,
  std::uint64_t enough_pages = UINT64_MAX;  ///< or this.

  [[nodiscard]] bool over_at(const Extent& seen) const {
    return seen.distinct_pages >= enough_pages ||
           (seen.references >= least.references && seen.distinct_pages >= least.distinct_pages);
  }
};

/// Of a stream that need not be read beforehand, so many references decide the warm-up.
inline constexpr std::uint64_t references_to_plan_warmup = 300'000;

struct ComparisonPlan {
  /// `stats` must be the whole stream's if it `needs_stats`. Throws a UsageError.
  ComparisonPlan(Request asked, const Origin& origin, const StreamInfo& stream,
                 const StreamStats& stats);

  /// Whether the stream's length or footprint must be known beforehand.
  static bool needs_stats(const Request& request, const StreamInfo& stream);

  /// What the rows take as they are built.
  [[nodiscard]] Bytes least_memory() const;

  Request request;
  StreamTraits traits;  ///< For a plain count, those of a stream without gaps or a cold start.
  std::vector<Row> rows;
  std::vector<DesignCurve> curves;   ///< Their points are the rows, in order.
  std::vector<std::string> skipped;  ///< The models that were left out as invalid.
  Warmup warmup;
  std::uint64_t thread_warmup_pages = 0;  ///< These three are for timed bursts.
  std::uint64_t thread_warmup_bursts = 0;
  std::set<std::uint32_t> ended_threads;
  bool weigh_bursts;
  std::uint64_t footprint;  ///< In pages, if it is known beforehand.
  std::string capacity;     ///< Where the default rows' size came from; empty if there are none.
  std::vector<std::string> notes;
};

/// 1, 2, 3, 4, 6, 8, 12 and so on, to the first that holds every page.
std::vector<std::uint64_t> ladder_of_sizes(std::uint64_t distinct_pages);

}  // namespace tessera
