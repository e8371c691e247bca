// A stream as real I/O, beside the emulator's projection of it.
#pragma once

#include <string>

#include "emulator/analysis/plan/comparison_plan.h"
#include "userspace/io/trace_file.h"
#include "userspace/replay/player.h"
#include "userspace/report/page/page.h"

namespace tessera::replay {

enum class Through : std::uint8_t { design, kernel };
inline constexpr std::array<std::string_view, 2> through_names{"design", "kernel"};

struct Options {
  std::string model;                    ///< A spec, or the name of a default row.
  std::optional<std::uint32_t> memory;  ///< In pages, for a model that gives no size.
  std::string folder;
  Pace pace;
  Through through = Through::design;
};

struct Outcome {
  Options options;
  StreamInfo stream;
  StreamStats census;
  bool truncated = false;
  Row row;
  std::uint64_t projected_misses = 0;
  Measurements measured;
};

/// Replays the trace's only selected stream, or else its page-cache stream.
Outcome run(TraceFile& trace, const Options& options, Simd isa);

std::string render_table(const Outcome& outcome);
std::string render_csv(const Outcome& outcome);
std::string render_json(const Outcome& outcome);
page::Page page_of(const Outcome& outcome);

}  // namespace tessera::replay
