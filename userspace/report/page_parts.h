// What the pages of all commands say alike.
#pragma once

#include "emulator/trace/info.h"
#include "emulator/trace/stream_stats.h"
#include "userspace/report/page/page.h"

namespace tessera::page {

/// Of a function or a file, in a chart or a table.
inline constexpr std::size_t longest_name = 160;

/// It has yet no conclusion and no panels.
Section section_for(const StreamInfo& stream, const StreamStats& census, bool truncated);

/// What a plain count of this stream rests on. Empty if the stream is exact.
std::string basis_of_counts(const StreamInfo& stream, const StreamStats& census);

/// A small count from a stream with gaps is mostly chance.
bool enough_to_draw(const StreamInfo& stream, std::uint64_t misses);

/// Says so if a chart has no room for this many series.
std::vector<std::string> about_lines(std::size_t series);

Panel remarks_panel(const StreamInfo& stream, const StreamStats& census, std::uint64_t warmup);

Axis size_axis(const StreamInfo& stream);
Axis miss_ratio_axis(const StreamInfo& stream);
Axis stream_axis(const StreamInfo& stream);

/// The first, the last, and evenly spaced ones between: at most 256.
std::vector<Point> thinned(const std::vector<Point>& points);

}  // namespace tessera::page
