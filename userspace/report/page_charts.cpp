#include "userspace/report/page_charts.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "userspace/report/page_parts.h"

namespace tessera::page {
namespace {

using Varies = Family::Varies;

// Shorter windows, or emptier bins, would show mostly chance.
constexpr std::uint64_t least_window = 32;
constexpr double least_misses_a_window = 100;
constexpr double least_misses_a_bin = 10;
// Of the baseline's misses. With more owed to its cold start, a size's point shows mostly that.
constexpr double most_doubt = 0.25;

// Apart from those of the first rows.
constexpr std::size_t by_address_style = 4;
constexpr std::size_t hashed_style = 5;
constexpr std::size_t full_lru_style = 6;
constexpr std::size_t sink_style = 7;

bool is_exact(const Projection& projection) { return !StreamTraits(projection.stream).has_gaps; }

/// Misses as a multiple of the baseline's, less `origin`.
Point relative_point(const Projection& projection, double x, const ModelSpec& spec,
                     const Trial& trial, double origin = 0) {
  const RowResult& baseline = projection.rows.front();
  Point point{x, static_cast<double>(trial.misses) / static_cast<double>(baseline.misses) - origin};
  if (trial.interval && spec.text != baseline.spec.text) {
    point.interval = {1 - trial.interval->high - origin, 1 - trial.interval->low - origin};
  }
  return point;
}

/// Hashed sets and heat sinks keep the colours that they have as default rows.
std::size_t style_of(const Projection& projection, const ModelSpec& spec) {
  const LevelSpec& level = spec.last();
  if (!level.blueprint.randomised) {
    return by_address_style;
  }
  const bool sink = level.blueprint.sink > 0;
  const auto row = std::ranges::find(projection.rows, sink ? "heat-sink" : "hashed", &Row::name);
  const auto index = static_cast<std::size_t>(row - projection.rows.begin());
  return index > 0 && index < 4 && row != projection.rows.end() ? index
         : sink                                                 ? sink_style
                                                                : hashed_style;
}

Timeline timeline_of(const Projection& projection) {
  const HeatMap& heat = projection.details->heat;
  return {projection.census.references, projection.warmup, heat.window, heat.times};
}

/// Each point is `merged` blocks. A last one that is under half as long is left out. The hits that
/// a filter only counted are taken to be spread evenly.
std::vector<Point> ratios_over_time(const Projection& projection, const Tally& tally,
                                    std::size_t merged) {
  const std::uint64_t references = projection.census.references;
  const double with_hits =
      1 + StreamTraits(projection.stream).filtered / static_cast<double>(references);
  std::vector<Point> points;
  const std::span<const double> blocks = tally.blocks();
  const std::uint64_t window = merged * tally.block_length();
  for (std::size_t first = 0; first < blocks.size(); first += merged) {
    const std::uint64_t begin = first * tally.block_length();
    const auto length = static_cast<double>(std::min(window, references - begin));
    const auto part = blocks.subspan(first, std::min(merged, blocks.size() - first));
    if (2 * length >= static_cast<double>(window)) {
      points.push_back({static_cast<double>(begin) + length / 2,
                        std::reduce(part.begin(), part.end()) / length / with_hits});
    }
  }
  return points;
}

Series hottest_first(std::string name, std::size_t style, std::vector<std::uint64_t> misses) {
  std::ranges::sort(misses, std::greater());
  std::vector<Point> points(misses.size());
  for (std::size_t i = 0; i < misses.size(); ++i) {
    points[i] = {static_cast<double>(i) / static_cast<double>(misses.size() - 1),
                 static_cast<double>(misses[i])};
  }
  return {std::move(name), style, Stroke::plain, thinned(points)};
}

std::string place_of(const StreamInfo& stream, PageNumber page) {
  if (!StreamTraits(stream).is_page_cache) {
    return fmt::format("{:#x}000", page);
  }
  const bool in_a_file = !stream.paths.empty() && page <= UINT64_MAX >> base_page_shift;
  return in_a_file ? rounded_bytes(Bytes{page << base_page_shift}) : with_commas(page);
}

std::string band_name(const Projection& projection, const HeatBand& band) {
  const StreamInfo& stream = projection.stream;
  const bool files = StreamTraits(stream).is_page_cache;
  if (!band.space) {
    return files ? "other files" : "other address spaces";
  }
  if (const auto path = stream.paths.find(*band.space); path != stream.paths.end()) {
    return shortened_path(path->second, longest_name);
  }
  return projection.census.spaces.size() == 1
             ? ""
             : fmt::format("{} {}", files ? "file" : "address space", raw(*band.space));
}

}  // namespace

std::string basis_of_reductions(const Projection& projection) {
  if (StreamTraits(projection.stream).is_sampled) {
    return fmt::format(
        "Estimated from {} of misses. Samples lose the order of accesses, so a design may well "
        "save more. Whiskers are 95% intervals.",
        evidence_of(projection));
  }
  return is_exact(projection)
             ? ""
             : fmt::format(
                   "Estimated from {} in {}{}. Whiskers are 95% intervals.",
                   evidence_of(projection), counted(projection.census.bursts, "burst"),
                   projection.weighted ? ", weighted by the running that each stands for" : "");
}

Panel size_panel(const Projection& projection) {
  const Details& details = *projection.details;
  const std::uint64_t least_size = StreamTraits(projection.stream).least_size;
  const auto ratio_point = [&](std::uint64_t size, std::uint64_t misses) {
    return Point{static_cast<double>(size), projection.miss_ratio(misses).value_or(0)};
  };
  Lines lines{size_axis(projection.stream),
              is_exact(projection) ? miss_ratio_axis(projection.stream)
                                   : Axis{"Misses, as a share of the baseline's", Unit::percent}};
  bool left_out = false;
  for (const TriedFamily& family : details.families) {
    if (family.varies != Varies::size) {
      continue;
    }
    Series& series = lines.series.emplace_back(Series{family.name, *family.row});
    for (std::size_t i = 0; i < family.specs.size(); ++i) {
      const std::uint32_t size = family.specs[i].last().size;
      const RowResult& row = projection.rows[*family.row];
      if (size > row.spec.last().size &&
          family.trials[i].doubtful > most_doubt * projection.rows[0].misses) {
        left_out = true;
      } else if (!is_exact(projection)) {
        series.points.push_back(
            relative_point(projection, size, family.specs[i], family.trials[i]));
      } else if (size >= least_size) {
        series.points.push_back(ratio_point(size, family.trials[i].misses));
      }
    }
  }
  Series lru{"full LRU", full_lru_style, Stroke::plain};
  for (const CurvePoint& point : details.lru) {
    if (point.size >= least_size) {
      lru.points.push_back(ratio_point(point.size, point.misses));
    }
  }
  lines.series.push_back(lru);
  return {
      .title = "Misses against size",
      .chart = lines,
      .text = {fmt::format(
          "Each marker is the design emulated at that size. The baseline has {}.{}{}",
          counted(projection.rows[0].spec.last().size, "slot"),
          is_exact(projection) ? ""
                               : " None is smaller, since bursts skip references that seldom miss.",
          left_out ? " Sizes that the stream was too short to fill are left out." : "")},
      .basis = basis_of_reductions(projection)};
}

Panel ways_panel(const Projection& projection) {
  Lines lines{{"Slots checked by a lookup", Unit::slots},
              {"Misses above the baseline's", Unit::percent}};
  for (const TriedFamily& family : projection.details->families) {
    if (family.varies != Varies::ways) {
      continue;
    }
    const Blueprint& first = family.specs[0].last().blueprint;
    Series& series =
        lines.series.emplace_back(first.bins == 1 && first.sink == 0
                                      ? Series{family.name, full_lru_style, Stroke::level}
                                      : Series{family.name, style_of(projection, family.specs[0])});
    for (std::size_t i = 0; i < family.specs.size(); ++i) {
      const ModelSpec& spec = family.specs[i];
      series.points.push_back(
          relative_point(projection, spec.slots_checked(), spec, family.trials[i], 1));
    }
  }
  return {
      .title = "Misses against associativity",
      .chart = lines,
      .text = {fmt::format(
          "LRU in sets of 1 to 32 ways, at the baseline's size to within 1%. Lower is better, and "
          "a sink adds two slots to a lookup.{}",
          is_exact(projection) ? ""
                               : " With few ways, references that bursts skip would miss too.")},
      .basis = basis_of_reductions(projection)};
}

Panel time_panel(const Projection& projection) {
  const Details& details = *projection.details;
  const Tally& baseline = details.over_time.front();
  const double misses_a_block = baseline.total() / static_cast<double>(baseline.blocks().size());
  std::size_t merged = 1;
  while (merged * baseline.block_length() < least_window ||
         (!is_exact(projection) && merged * misses_a_block < least_misses_a_window)) {
    merged *= 2;
  }
  Panel panel{.title = "Misses over time", .basis = basis_of_counts(projection)};
  if (baseline.blocks().size() < 2 * merged) {
    panel.text = {"The stream is too short to divide."};
    return panel;
  }
  Lines lines{.x = stream_axis(projection.stream),
              .y = miss_ratio_axis(projection.stream),
              .timeline = timeline_of(projection)};
  const bool many = projection.rows.size() > 5 && !details.families.empty();
  for (std::size_t row = 0; row < std::min(projection.rows.size(), Lines::most_series); ++row) {
    const bool resized = std::ranges::find(details.families, std::optional(row), &Family::row) !=
                         details.families.end();
    if (projection.rows[row].reduction) {
      lines.series.push_back({projection.rows[row].name, row, Stroke::plain,
                              ratios_over_time(projection, details.over_time[row], merged),
                              many && row > 0 && !resized});
    }
  }
  panel.chart = lines;
  panel.text = about_lines(projection.rows.size());
  panel.text.push_back(
      fmt::format("Each point is a window of {}. Click a name to show or hide its line.",
                  counted(merged * baseline.block_length(), "reference")));
  return panel;
}

Panel bins_panel(const Projection& projection) {
  Panel panel{.title = "Heat of the bins, without and with a sink",
              .basis = basis_of_counts(projection)};
  const std::vector<TriedFamily>& families = projection.details->families;
  const auto family = std::ranges::find(families, Varies::sink, &Family::varies);
  if (family == families.end()) {
    panel.text = {"A cache of this size does not divide into such bins."};
    return panel;
  }
  const Trial& without = family->trials[0];
  const Trial& with = family->trials[1];
  const BinSpread plain = BinSpread::of(without.misses_by_bin);
  const BinSpread sunk = BinSpread::of(with.misses_by_bin);
  if (!is_exact(projection) && plain.mean < least_misses_a_bin) {
    panel.text = {
        "Too little evidence: with so few misses in each bin, chance would set their heat."};
    return panel;
  }
  panel.chart = Lines{
      {"Bins, from the hottest to the coolest", Unit::percent},
      {"Misses in the bin"},
      {hottest_first("without a sink", style_of(projection, family->specs[0]),
                     without.misses_by_bin),
       hottest_first("with a sink", style_of(projection, family->specs[1]), with.misses_by_bin)}};
  panel.text = {fmt::format(
      "The hottest of {} has {}. With {} slots given over to a sink, the hottest of {} has {}. "
      "There are then fewer bins, so each serves more pages.",
      counted(plain.bins, "hashed bin"), counted(plain.most, "miss"),
      with_commas(family->specs[1].last().blueprint.sink), with_commas(sunk.bins),
      with_commas(sunk.most))};
  return panel;
}

Panel address_panel(const Projection& projection) {
  const StreamInfo& stream = projection.stream;
  Heat heat{.x = stream_axis(stream),
            .y = {!StreamTraits(stream).is_page_cache ? "Virtual address"
                  : stream.paths.empty()              ? "Page number"
                                                      : "Offset in the file"},
            .noun = StreamTraits(stream).is_sampled ? "samples" : "references",
            .timeline = timeline_of(projection)};
  for (const HeatBand& band : projection.details->heat.bands) {
    Heat::Band& drawn = heat.bands.emplace_back(Heat::Band{band_name(projection, band)});
    for (const HeatRow& row : band.rows) {
      drawn.rows.push_back({band.space ? place_of(stream, row.first) : "",
                            band.space ? place_of(stream, row.last) : "", row.counts});
    }
  }
  return {.title = "Addresses over time",
          .chart = heat,
          .text = {"Ranges that were never touched are closed up, so the rows are in order but not "
                   "to scale."},
          .basis = basis_of_counts(projection),
          .wide = true};
}

}  // namespace tessera::page
