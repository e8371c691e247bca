// What the pages of all commands say alike.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "emulator/trace/traits.h"
#include "userspace/report/page/page.h"

namespace tessera::page {

/// Of a function or a file, in a chart or a table.
inline constexpr std::size_t longest_name = 160;

/// It has yet no conclusion and no panels.
Section section_for(const Projection& projection);

/// As `12,345 samples`.
std::string evidence_of(const Projection& projection);
/// What a plain count of this stream rests on. Empty if the stream is exact.
std::string basis_of_counts(const Projection& projection);

/// A small count from a stream with gaps is mostly chance, and a filter misleads a small model.
bool enough_to_draw(const StreamInfo& stream, std::uint64_t size, std::uint64_t misses);

/// Says so if a chart has no room for this many series.
std::vector<std::string> about_lines(std::size_t series);

Panel remarks_panel(const Projection& projection);

Axis size_axis(const StreamInfo& stream);
Axis miss_ratio_axis(const StreamInfo& stream);
Axis stream_axis(const StreamInfo& stream);

/// The first, the last, and evenly spaced ones between: at most 256.
std::vector<Point> thinned(const std::vector<Point>& points);

}  // namespace tessera::page
