// What every report says about a stream: how it was obtained, and what it lacks.
#pragma once

#include <string>

#include "emulator/analysis/census.h"
#include "emulator/trace/info.h"
#include "userspace/report/json.h"

namespace tessera {

std::string_view title_of(StreamKind kind);
/// Its references, pages and losses, as a sentence.
std::string stream_extent(const Census& census);
/// A paragraph each.
std::vector<std::string> remarks_on(const StreamInfo& stream, const Census& census,
                                    std::uint64_t warmup);

// The same, laid out for a terminal.
std::string stream_heading(const StreamInfo& stream, const Census& census);
std::string stream_remarks(const StreamInfo& stream, const Census& census, std::uint64_t warmup);
/// Empty unless `truncated`.
std::string truncation_notice(bool truncated);

Json stream_json(const StreamInfo& stream, const Census& census, bool truncated,
                 std::uint64_t warmup);

}  // namespace tessera
