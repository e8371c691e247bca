// Which designs a stream is played through, and from where their misses count.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "emulator/model/spec/spec.h"
#include "emulator/trace/stream_stats.h"

namespace tessera {

/// What the user asked of a report. Anything left out has a default.
struct Request {
  std::vector<std::string> models;  ///< Specs, or names of default rows. The first is the baseline.
  std::string cpu;
  std::optional<std::uint32_t> memory;     ///< In base pages.
  std::optional<std::uint32_t> readahead;  ///< Likewise, for every row that gives none.
  std::optional<std::uint64_t> warmup;
  bool explain = false;
  std::uint32_t seeds = 1;  ///< Runs of each randomised design, with consecutive seeds.
  /// To project from one in so many of the baseline's misses, as sampling would give them.
  std::optional<std::uint32_t> thin;
  bool details = false;  ///< Whether to gather what a page draws, at several times the cost.
};

struct Row {
  std::string name;
  ModelSpec spec;
  std::string given;  ///< The spec before its defaults were filled in.
};

/// The start of a stream, which fills the models and is not counted.
struct Warmup {
  Extent least;                             ///< It ends when it has reached both of these,
  std::uint64_t enough_pages = UINT64_MAX;  ///< or this.

  [[nodiscard]] bool over_at(const Extent& seen) const {
    return seen.distinct_pages >= enough_pages ||
           (seen.references >= least.references && seen.distinct_pages >= least.distinct_pages);
  }
};

struct Lineup {
  std::vector<Row> rows;
  Warmup warmup;
  Fidelity fidelity = Fidelity::exact;
  bool is_page_cache = false;
  /// The models start empty where the real cache did not, so their first misses prove nothing.
  bool cold_start = false;
  bool weigh_bursts = false;
  bool explain = false;
  bool details = false;
  std::uint32_t seeds = 1;
  std::uint64_t footprint = 0;  ///< In pages, if it is known beforehand.
  std::string capacity;  ///< Where the default rows' size came from; empty if there are none.
  std::vector<std::string> notes;
};

/// Throws a UsageError if the request could not apply to any of these kinds of stream.
void validate(const Request& request, std::span<const StreamKind> kinds);

/// Whether `line_up` needs to know the stream's length or footprint beforehand.
bool needs_census(const Request& request, const StreamInfo& stream);

Lineup line_up(const Request& request, const Origin& origin, const StreamInfo& stream,
               const StreamStats& census);

}  // namespace tessera
