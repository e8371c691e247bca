#include "userspace/report/page_parts.h"

#include <fmt/core.h>

#include "userspace/report/stream.h"

namespace tessera::page {
namespace {

constexpr std::size_t most_points = 256;
constexpr std::uint64_t least_misses_to_draw = 200;

std::string source_in_words(const StreamInfo& stream) {
  static const std::map<std::string_view, std::string_view> known{
      {"probe", "Captured in bursts, by eBPF probes on the program's hot loads and stores"},
      {"pmu+probe", "Captured in bursts, by eBPF probes where the CPU's counters saw misses"},
      {"pmu", "Sampled from the CPU's own TLB misses"},
      {"exact", "Traced under Valgrind"},
      {"syscalls", "Captured by eBPF from the program's file reads and writes"},
      {"tracepoint", "Captured by eBPF from the program's page faults"},
      {"gen", "Made by tessera gen"}};
  const auto found = known.find(stream.source);
  return found != known.end() ? std::string(found->second)
                              : fmt::format("Read from a trace ({})", stream.source);
}

}  // namespace

Section section_for(const StreamInfo& stream, const StreamStats& census, bool truncated) {
  Section section{.title = std::string(title_of(stream.kind)),
                  .fidelity = std::string(name_of(stream.fidelity)),
                  .method = fmt::format("{}: {}", source_in_words(stream), stream_extent(census))};
  if (truncated) {
    section.warning = "The trace was cut short. This is the part that is whole. ";
  }
  if (census.lost > 0) {
    section.warning += fmt::format("Every count lacks {}.", counted(census.lost, "lost event"));
  }
  return section;
}

std::string basis_of_counts(const StreamInfo& stream, const StreamStats& census) {
  if (stream.fidelity == Fidelity::sampled) {
    return fmt::format("Rests on {}, not on every access.", counted(census.references, "sample"));
  }
  if (stream.fidelity == Fidelity::burst) {
    return fmt::format(
        "Rests on {} in {}, joined end to end and not weighted. It says nothing of the time "
        "between them.",
        counted(census.references, "probed reference"),
        census.bursts > 0 ? counted(census.bursts, "burst") : "bursts");
  }
  return "";
}

bool enough_to_draw(const StreamInfo& stream, std::uint64_t misses) {
  return stream.fidelity == Fidelity::exact || misses >= least_misses_to_draw;
}

std::vector<std::string> about_lines(std::size_t series) {
  if (series <= Lines::most_series) {
    return {};
  }
  return {
      fmt::format("These are the first {} of {}.", Lines::most_series, counted(series, "line"))};
}

Panel remarks_panel(const StreamInfo& stream, const StreamStats& census, std::uint64_t warmup) {
  return {.title = "About this data", .text = remarks_on(stream, census, warmup), .wide = true};
}

Axis size_axis(const StreamInfo& stream) {
  return {stream.kind == StreamKind::tlb ? "Size, in entries" : "Size, in pages", Unit::slots};
}

Axis miss_ratio_axis(const StreamInfo& stream) {
  return {stream.fidelity == Fidelity::sampled  ? "Misses per sample"
          : stream.fidelity == Fidelity::burst  ? "Misses per probed reference"
          : stream.figure(Figure::filtered) > 0 ? "Misses per first-level miss"
                                                : "Miss ratio",
          Unit::percent};
}

Axis stream_axis(const StreamInfo& stream) {
  return {stream.fidelity == Fidelity::sampled ? "Samples so far" : "References so far"};
}

std::vector<Point> thinned(const std::vector<Point>& points) {
  if (points.size() <= most_points) {
    return points;
  }
  std::vector<Point> kept(most_points);
  for (std::size_t i = 0; i < most_points; ++i) {
    kept[i] = points[i * (points.size() - 1) / (most_points - 1)];
  }
  return kept;
}

}  // namespace tessera::page
