// What every report says about a stream: how it was obtained, and what it lacks.
#pragma once

#include <string>

#include "emulator/trace/info.h"
#include "emulator/trace/stream_stats.h"
#include "userspace/report/layout/json.h"

namespace tessera {

std::string_view title_of(StreamKind kind);
/// Its references, pages and losses, as a sentence.
std::string stream_extent(const StreamStats& census);
/// A paragraph each.
std::vector<std::string> remarks_on(const StreamInfo& stream, const StreamStats& census,
                                    std::uint64_t warmup);

// The same, laid out for a terminal.
std::string stream_heading(const StreamInfo& stream, const StreamStats& census);
std::string stream_remarks(const StreamInfo& stream, const StreamStats& census,
                           std::uint64_t warmup);
/// Empty unless `truncated`.
std::string truncation_notice(bool truncated);

Json stream_json(const StreamInfo& stream, const StreamStats& census, bool truncated,
                 std::uint64_t warmup);

}  // namespace tessera
