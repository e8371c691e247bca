#include "userspace/report/curves.h"

#include <fmt/core.h>

#include <algorithm>

#include "emulator/analysis/curves/lru_curve.h"
#include "emulator/base/names.h"
#include "userspace/report/layout/csv.h"
#include "userspace/report/layout/layout.h"
#include "userspace/report/page_parts.h"
#include "userspace/report/stream.h"

namespace tessera {
namespace {

/// A projection that has curves.
struct Plot : Curves {
  Plot(const Projection& of) : Curves(*of.curves), projection(of), stream(of.stream) {}

  [[nodiscard]] double ratio(std::uint64_t misses) const {
    return projection.miss_ratio(misses).value_or(0);
  }
  [[nodiscard]] bool knows(const CurvePoint& point) const {
    return point.size >= StreamTraits(stream).least_size;
  }
  [[nodiscard]] std::string ratio_text(const CurvePoint& point) const {
    return knows(point) ? percent(ratio(point.misses)) : "?";
  }

  const Projection& projection;
  const StreamInfo& stream;
};

std::string in_bytes(std::uint64_t pages) { return rounded_bytes(Bytes{pages * raw(base_page)}); }

Table ratios(const Plot& curves) {
  std::vector<Cells> rows{{"size", "memory", "LRU misses", "miss ratio"}};
  for (const DesignCurve& design : curves.designs) {
    rows[0].push_back(design.name);
  }
  for (const CurvePoint& point : curves.lru) {
    Cells row{with_commas(point.size), in_bytes(point.size),
              curves.knows(point) ? with_commas(point.misses) : "?", curves.ratio_text(point)};
    for (const DesignCurve& design : curves.designs) {
      const auto same = std::find_if(design.points.begin(), design.points.end(),
                                     [&](const CurvePoint& p) { return p.size == point.size; });
      row.push_back(same == design.points.end() ? "-" : curves.ratio_text(*same));
    }
    rows.push_back(row);
  }
  return {rows, std::string(rows[0].size(), '>')};
}

std::string ratios_with_bars(const Plot& curves) {
  Table table = ratios(curves);
  table.alignment += '<';
  table.rows[0].emplace_back();
  for (std::size_t i = 0; i < curves.lru.size(); ++i) {
    table.rows[i + 1].push_back(
        curves.knows(curves.lru[i]) ? bar(curves.ratio(curves.lru[i].misses)) : "");
  }
  return grid(table);
}

std::vector<std::string> findings(const Plot& curves) {
  std::vector<std::string> sentences;
  for (const Drop& drop : curves.drops) {
    sentences.push_back(fmt::format("From {} to {} ({}), LRU's miss ratio drops by {:.1f} points.",
                                    with_commas(drop.from), counted(drop.size, "page"),
                                    in_bytes(drop.size), 100 * curves.ratio(drop.misses_saved)));
  }
  if (sentences.empty()) {
    sentences.emplace_back("LRU's curve has no sharp drop.");
  }
  if (std::ranges::any_of(curves.projection.rows,
                          [](const Row& row) { return row.spec.last().readahead > 0; })) {
    sentences.emplace_back(
        "LRU's own curve reads nothing ahead, so it is no fair match for the designs.");
  }
  return sentences;
}

/// Empty without a sample rate.
std::string about_sampling(const Plot& curves) {
  return curves.sample_rate
             ? fmt::format(
                   "Above {}, LRU's figures are estimates from {:.3g}% of the pages, as are "
                   "the working sets.",
                   counted(LruCurve::exact_depth, "page"), *curves.sample_rate * 100)
             : "";
}

std::string about_working_sets(const Plot& curves) {
  return fmt::format("A working set is the distinct pages among {}.",
                     counted(curves.working_sets[0].references, "reference"));
}

std::string working_sets(const Plot& curves) {
  constexpr std::size_t most_rows = 16;
  const std::vector<WorkingSet>& sets = curves.working_sets;
  std::uint64_t largest = 1;
  for (const WorkingSet& set : sets) {
    largest = std::max(largest, set.pages);
  }
  std::vector<Cells> rows{{"from reference", "working set", ""}};
  for (std::size_t i = 0; i < sets.size(); i += (sets.size() + most_rows - 1) / most_rows) {
    rows.push_back({with_commas(sets[i].first_reference), with_commas(sets[i].pages),
                    bar(static_cast<double>(sets[i].pages) / static_cast<double>(largest))});
  }
  return grid(rows, ">><") + paragraph(about_working_sets(curves));
}

Json points_json(const Plot& curves, const std::vector<CurvePoint>& points) {
  Json list = Json::array();
  for (const CurvePoint& point : points) {
    list.push_back(
        {{"size", point.size}, {"misses", curves.knows(point) ? Json(point.misses) : Json()}});
    if (!point.spec.empty()) {
      list.back()["spec"] = point.spec;
    }
  }
  return list;
}

page::Lines curve_chart(const Plot& curves) {
  page::Lines lines{page::size_axis(curves.stream), page::miss_ratio_axis(curves.stream)};
  const auto add = [&](const std::string& name, const std::vector<CurvePoint>& points) {
    page::Series series{name, lines.series.size()};
    for (const CurvePoint& point : points) {
      if (page::enough_to_draw(curves.stream, point.size, point.misses)) {
        series.points.push_back({static_cast<double>(point.size), curves.ratio(point.misses)});
      }
    }
    series.points = page::thinned(series.points);
    if (lines.series.size() < page::Lines::most_series) {
      lines.series.push_back(series);
    }
  };
  add("full LRU", curves.lru);
  for (const DesignCurve& design : curves.designs) {
    add(design.name, design.points);
  }
  return lines;
}

page::Lines working_set_chart(const Plot& curves) {
  page::Series series{"working set", 1, page::Stroke::plain};
  const std::uint64_t window = curves.working_sets[0].references;
  for (const WorkingSet& set : curves.working_sets) {
    if (set.references == window) {  // A shorter one would seem to have shrunk.
      series.points.push_back({static_cast<double>(set.first_reference) + window / 2.0,
                               static_cast<double>(set.pages)});
    }
  }
  return {{"References so far"},
          {"Distinct pages"},
          {series},
          page::Timeline{curves.projection.census.references}};
}

page::Section curve_section(const Plot& curves) {
  page::Section section = page::section_for(curves.projection);
  if (curves.projection.census.references == 0) {
    section.conclusion = "Nothing was seen, so there is no curve.";
    return section;
  }
  const std::string basis(
      trim(page::basis_of_counts(curves.projection) + " " + about_sampling(curves)));
  if (curves.sample_rate) {
    section.fidelity = name_of(Fidelity::sampled);
  }
  if (!page::enough_to_draw(curves.stream, curves.lru.back().size, curves.lru.front().misses)) {
    section.conclusion = "Too little evidence for a curve; a longer run would tell.";
    return section;
  }
  for (const std::string& finding : findings(curves)) {
    section.conclusion += finding + " ";
  }
  if (const CurvePoint& last = curves.lru.back(); !StreamTraits(curves.stream).has_gaps) {
    section.conclusion +=
        fmt::format("At {}, LRU misses on {} of the references.", counted(last.size, "page"),
                    percent(curves.ratio(last.misses)));
  }
  section.panels = {
      {"Miss-ratio curves",
       curve_chart(curves),
       {},
       page::about_lines(curves.designs.size() + 1),
       basis},
      {"Working set over time", working_set_chart(curves), {}, {about_working_sets(curves)}, basis},
      page::remarks_panel(curves.projection),
      {.title = "Miss ratios", .table = ratios(curves), .basis = basis, .wide = true}};
  return section;
}

}  // namespace

std::string render_table(const CurveReport& report) {
  std::vector<std::string> blocks{truncation_notice(report.truncated)};
  for (const Plot curves : report.projections) {
    blocks.push_back(stream_heading(curves.projection));
    if (curves.sample_rate) {
      blocks.back() += paragraph(about_sampling(curves));
    }
    if (curves.projection.census.references > 0) {
      blocks.insert(blocks.end(), {ratios_with_bars(curves), ""});
      for (const std::string& finding : findings(curves)) {
        blocks.back() += paragraph(finding);
      }
      blocks.push_back(working_sets(curves));
    }
    blocks.push_back(paragraphs(remarks_on(curves.projection)));
  }
  return spaced(blocks);
}

std::string render_json(const CurveReport& report) {
  Json streams = Json::array();
  for (const Plot curves : report.projections) {
    Json stream = stream_json(curves.projection);
    if (curves.sample_rate) {
      stream["fidelity"] = name_of(Fidelity::sampled);
    }
    stream["sample_rate"] = or_null(curves.sample_rate);
    stream["curve"] = points_json(curves, curves.lru);
    stream["models"] = stream["drops"] = stream["working_set"] = Json::array();
    for (const DesignCurve& design : curves.designs) {
      stream["models"].push_back(
          {{"name", design.name}, {"curve", points_json(curves, design.points)}});
    }
    for (const Drop& drop : curves.drops) {
      stream["drops"].push_back(
          {{"from", drop.from}, {"size", drop.size}, {"misses_saved", drop.misses_saved}});
    }
    for (const WorkingSet& set : curves.working_sets) {
      stream["working_set"].push_back({{"first_reference", set.first_reference},
                                       {"references", set.references},
                                       {"pages", set.pages}});
    }
    streams.push_back(stream);
  }
  return json_document({{"streams", streams}});
}

std::string render_csv(const CurveReport& report) {
  std::string text = "stream,name,size,misses,miss_ratio\n";
  for (const Plot curves : report.projections) {
    const auto add = [&](std::string_view name, const std::vector<CurvePoint>& points) {
      for (const CurvePoint& point : points) {
        const bool known = curves.knows(point);
        text += csv_row({name_of(curves.stream.kind), name, point.size,
                         known ? Json(point.misses) : Json(),
                         known ? Json(curves.ratio(point.misses)) : Json()});
      }
    };
    add(curves.sample_rate ? "lru (sampled)" : "lru", curves.lru);
    for (const DesignCurve& design : curves.designs) {
      add(design.name, design.points);
    }
  }
  return text;
}

page::Page page_of(const CurveReport& report) {
  page::Page page{.kind = "Curves"};
  for (const Plot curves : report.projections) {
    page.sections.push_back(curve_section(curves));
  }
  return page;
}

}  // namespace tessera
