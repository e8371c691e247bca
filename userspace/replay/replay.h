// A stream as real I/O, beside the emulator's projection of it.
#pragma once

#include <string>

#include "emulator/analysis/evaluator.h"
#include "userspace/io/trace_file.h"
#include "userspace/replay/player.h"
#include "userspace/report/page/page.h"

namespace tessera::replay {

enum class Through : std::uint8_t { design, kernel };
inline constexpr std::array<std::string_view, 2> through_names{"design", "kernel"};

struct Options {
  Request request;  ///< Of one model.
  std::string folder;
  Pace pace;
  Through through = Through::design;
};

struct Outcome {
  Options options;
  Projection projection;  ///< Of one row.
  Measurements measured;

  [[nodiscard]] const RowResult& row() const { return projection.rows.front(); }
};

/// Replays the trace's only selected stream, or else its page-cache stream.
Outcome run(TraceFile& trace, const Options& options, const Resources& resources);

std::string render_table(const Outcome& outcome);
std::string render_csv(const Outcome& outcome);
std::string render_json(const Outcome& outcome);
page::Page page_of(const Outcome& outcome);

}  // namespace tessera::replay
