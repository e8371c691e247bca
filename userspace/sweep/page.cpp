// A sweep's page: for each stream, its results along the settings that the grids vary.
#include <algorithm>

#include "emulator/model/spec_text.h"
#include "userspace/report/page_parts.h"
#include "userspace/sweep/results.h"

namespace tessera::sweep {
namespace {

constexpr std::size_t most_sections = 100;
constexpr std::size_t most_listed = 200;
constexpr std::size_t most_bars = 30;

struct Scored {
  /// The spec as its grid gave it. Its full text would not do: other defaults follow its size.
  std::string given;
  const LevelSpec* last;
  std::uint64_t misses;
  double ratio;
};

/// A line for each group of specs that differ only in `key`. No chart if no two do.
page::Panel along(std::span<const Scored> scores, std::string_view key, page::Lines lines,
                  double (*x_of)(const LevelSpec&)) {
  std::map<std::string, std::size_t> by_name;
  for (const Scored& score : scores) {
    const std::string name = SpecText(score.given).without(key).text();
    const std::size_t index = by_name.try_emplace(name, by_name.size()).first->second;
    if (index == lines.series.size()) {
      lines.series.push_back({name});
    }
    lines.series[index].points.push_back({x_of(*score.last), score.ratio});
  }
  const auto is_lone = [](const page::Series& series) { return series.points.size() < 2; };
  if (std::ranges::all_of(lines.series, is_lone)) {
    return {};
  }
  if (key != "size") {  // Any design has a size, but not any has ways.
    std::erase_if(lines.series, is_lone);
  }
  page::Panel panel{.text = page::about_lines(lines.series.size())};
  lines.series.resize(std::min(lines.series.size(), page::Lines::most_series));
  for (std::size_t style = 0; page::Series & series : lines.series) {
    std::ranges::sort(series.points, {}, &page::Point::x);
    series.points = page::thinned(series.points);
    series.style = style++;
  }
  panel.chart = std::move(lines);
  return panel;
}

page::Panel ranking(std::vector<Scored> scores, const page::Axis& axis) {
  std::ranges::stable_sort(scores, {}, &Scored::misses);
  page::Bars bars{axis};
  for (const Scored& score : std::span(scores).first(std::min(scores.size(), most_bars))) {
    bars.bars.push_back(
        {score.given, score.ratio, percent(score.ratio), {}, !score.last->blueprint.online});
  }
  return {.title = fmt::format("The {} with the fewest misses", counted(bars.bars.size(), "spec")),
          .chart = bars};
}

page::Panel listing(std::span<const Scored> scores) {
  page::Panel panel{.title = "Results",
                    .table = {{{"spec", "slots checked", "misses", "miss ratio"}}, "<>>>"},
                    .wide = true};
  for (const Scored& score : scores.first(std::min(scores.size(), most_listed))) {
    panel.table.rows.push_back({score.given, with_commas(score.last->blueprint.slots_checked),
                                with_commas(score.misses), percent(score.ratio)});
  }
  if (scores.size() > most_listed) {
    panel.text = {fmt::format("These are the first {} of {}. results.csv has them all.",
                              most_listed, with_commas(scores.size()))};
  }
  return panel;
}

/// Only designs of one size are a fair match, and only those that do not know the future.
std::string verdict_on(std::span<const Scored> scores) {
  std::map<std::uint32_t, std::vector<const Scored*>> by_size;
  for (const Scored& score : scores) {
    if (score.last->blueprint.online) {
      by_size[score.last->size].push_back(&score);
    }
  }
  std::erase_if(by_size, [](const auto& rivals) { return rivals.second.size() < 2; });
  std::map<std::string, std::size_t> wins;
  for (const auto& [size, rivals] : by_size) {
    const std::uint64_t fewest = std::ranges::min(rivals, {}, &Scored::misses)->misses;
    if (std::ranges::count(rivals, fewest, &Scored::misses) == 1) {
      const Scored* winner = *std::ranges::find(rivals, fewest, &Scored::misses);
      ++wins[SpecText(winner->given).without("size").text()];
    }
  }
  const auto [least, most] = std::ranges::minmax(scores, {}, &Scored::misses);
  std::string range = scores.size() == 1
                          ? fmt::format("The miss ratio is {}.", percent(least.ratio))
                          : fmt::format("Miss ratios run from {} to {}.", percent(least.ratio),
                                        percent(most.ratio));
  if (wins.empty()) {
    return range;
  }
  const auto best =
      std::ranges::max_element(wins, {}, [](const auto& each) { return each.second; });
  return fmt::format(
      "{} has the fewest misses of the online designs{}. {}", best->first,
      by_size.size() > 1
          ? fmt::format(" at {} of {}", with_commas(best->second), counted(by_size.size(), "size"))
          : fmt::format(" of size {}", with_commas(by_size.begin()->first)),
      range);
}

page::Section section_of(const std::string& trace, const Projection& projection) {
  const StreamInfo& stream = projection.stream;
  page::Section section = page::section_for(projection);
  section.title = fmt::format("{}: {}", section.title, shortened_path(trace, page::longest_name));

  std::vector<Scored> scores;
  for (const RowResult& row : projection.rows) {
    if (const auto ratio = projection.miss_ratio(row.misses);
        ratio && page::enough_to_draw(stream, row.spec.last().size, row.misses)) {
      scores.push_back({row.name, &row.spec.last(), row.misses, *ratio});
    }
  }
  if (scores.empty()) {
    section.conclusion = "Too little evidence for a miss ratio.";
    return section;
  }
  section.conclusion = !StreamTraits(stream).has_gaps
                           ? verdict_on(scores)
                           : "These are plain counts of a stream with gaps. `tessera report` says "
                             "how far a difference can be trusted.";
  const page::Axis ratio = page::miss_ratio_axis(stream);
  page::Panel sizes = along(scores, "size", {page::size_axis(stream), ratio},
                            [](const LevelSpec& level) -> double { return level.size; });
  page::Panel ways =
      along(scores, "ways", {{"Slots checked by a lookup", page::Unit::slots}, ratio},
            [](const LevelSpec& level) -> double { return level.blueprint.slots_checked; });
  sizes.title = "Misses against size";
  ways.title = "Misses against associativity";
  const bool one_size = std::holds_alternative<std::monostate>(sizes.chart);
  section.panels = {one_size ? ranking(scores, ratio) : sizes, ways, listing(scores)};
  for (page::Panel& panel : section.panels) {
    panel.basis = page::basis_of_counts(projection);
  }
  if (scores.size() < projection.rows.size()) {
    section.panels.back().text.emplace_back("Results that cannot be trusted are left out.");
  }
  section.panels.push_back(page::remarks_panel(projection));
  return section;
}

}  // namespace

page::Page page_of(const Results& results) {
  const Plan& plan = results.plan;
  page::Page page{
      .kind = "Sweep",
      .facts = {counted(plan.subjects.size(), "stream"), counted(plan.size(), "result")},
      .abridged = plan.subjects.size() > most_sections};
  for (const std::string& grid : plan.grids) {
    page.subject += grid + " ";
  }
  for (std::size_t i = 0; i < std::min(plan.subjects.size(), most_sections); ++i) {
    page.sections.push_back(section_of(plan.subjects[i].name, results.projections[i]));
  }
  return page;
}

}  // namespace tessera::sweep
