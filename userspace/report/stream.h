// What every report says about a stream: how it was obtained, and what it lacks.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "emulator/trace/traits.h"
#include "userspace/report/layout/json.h"

namespace tessera {

/// Its references, pages and losses, as a sentence.
std::string stream_extent(const StreamStats& stats);
/// For a terminal.
std::string stream_heading(const Projection& projection);
/// A paragraph each.
std::vector<std::string> remarks_on(const Projection& projection);
/// Empty unless `truncated`.
std::string truncation_notice(bool truncated);

Json stream_json(const Projection& projection);

}  // namespace tessera
