#include "userspace/report/page_parts.h"

#include <fmt/core.h>

#include "userspace/report/stream.h"

namespace tessera::page {
namespace {

constexpr std::size_t most_points = 256;
constexpr std::uint64_t least_misses_to_draw = 200;

}  // namespace

Section section_for(const Projection& projection) {
  const StreamTraits traits(projection.stream);
  Section section{.title = std::string(traits.title),
                  .fidelity = std::string(name_of(projection.stream.fidelity)),
                  .method = fmt::format("{}: {}", traits.method, stream_extent(projection.census))};
  if (projection.truncated) {
    section.warning = "The trace was cut short. This is the part that is whole. ";
  }
  if (const std::uint64_t lost = projection.census.lost; lost > 0) {
    section.warning += fmt::format("Every count lacks {}.", counted(lost, "lost event"));
  }
  return section;
}

std::string evidence_of(const Projection& projection) {
  return counted(projection.census.references, StreamTraits(projection.stream).reference_noun);
}

std::string basis_of_counts(const Projection& projection) {
  const StreamTraits traits(projection.stream);
  if (traits.is_sampled) {
    return fmt::format("Rests on {}, not on every access.", evidence_of(projection));
  }
  const std::uint64_t bursts = projection.census.bursts;
  return traits.has_gaps
             ? fmt::format(
                   "Rests on {} in {}, joined end to end and not weighted. It says nothing of the "
                   "time between them.",
                   evidence_of(projection), bursts > 0 ? counted(bursts, "burst") : "bursts")
             : "";
}

bool enough_to_draw(const StreamInfo& stream, std::uint64_t size, std::uint64_t misses) {
  const StreamTraits traits(stream);
  return size >= traits.least_size && (!traits.has_gaps || misses >= least_misses_to_draw);
}

std::vector<std::string> about_lines(std::size_t series) {
  if (series <= Lines::most_series) {
    return {};
  }
  return {
      fmt::format("These are the first {} of {}.", Lines::most_series, counted(series, "line"))};
}

Panel remarks_panel(const Projection& projection) {
  return {.title = "About this data", .text = remarks_on(projection), .wide = true};
}

Axis size_axis(const StreamInfo& stream) {
  return {StreamTraits(stream).is_tlb ? "Size, in entries" : "Size, in pages", Unit::slots};
}

Axis miss_ratio_axis(const StreamInfo& stream) {
  const StreamTraits traits(stream);
  return {traits.has_gaps ? fmt::format("Misses per {}", traits.reference_noun) : "Miss ratio",
          Unit::percent};
}

Axis stream_axis(const StreamInfo& stream) {
  return {StreamTraits(stream).is_sampled ? "Samples so far" : "References so far"};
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
