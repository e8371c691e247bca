#include "userspace/report/curves.h"

#include <fmt/core.h>

#include <algorithm>

#include "userspace/report/csv.h"
#include "userspace/report/layout.h"
#include "userspace/report/stream.h"

namespace tessera {
namespace {

double ratio(const Curves& curves, std::uint64_t misses) {
  const std::uint64_t counted =
      std::max<std::uint64_t>(curves.census.references - curves.warmup, 1);
  return static_cast<double>(misses) / static_cast<double>(counted);
}

std::string in_bytes(std::uint64_t pages) { return rounded_bytes(Bytes{pages * raw(base_page)}); }

std::string ratios(const Curves& curves) {
  std::vector<Cells> rows{{"size", "memory", "LRU misses", "miss ratio"}};
  for (const DesignCurve& design : curves.designs) {
    rows[0].push_back(design.name);
  }
  rows[0].emplace_back();
  for (const CurvePoint& point : curves.lru) {
    Cells row{with_commas(point.size), in_bytes(point.size), with_commas(point.misses),
              percent(ratio(curves, point.misses))};
    for (const DesignCurve& design : curves.designs) {
      const auto same = std::find_if(design.points.begin(), design.points.end(),
                                     [&](const CurvePoint& p) { return p.size == point.size; });
      row.push_back(same == design.points.end() ? "-" : percent(ratio(curves, same->misses)));
    }
    row.push_back(bar(ratio(curves, point.misses)));
    rows.push_back(row);
  }
  return grid(rows, std::string(rows[0].size() - 1, '>') + "<");
}

std::string findings(const Curves& curves) {
  std::string text = curves.drops.empty() ? paragraph("LRU's curve has no sharp drop.") : "";
  for (const Drop& drop : curves.drops) {
    text += paragraph(fmt::format("From {} to {} ({}), LRU's miss ratio drops by {:.1f} points.",
                                  with_commas(drop.from), counted(drop.size, "page"),
                                  in_bytes(drop.size), 100 * ratio(curves, drop.misses_saved)));
  }
  return text;
}

std::string working_sets(const Curves& curves) {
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
  return grid(rows, ">><") + paragraph(fmt::format("A working set is the distinct pages among {}.",
                                                   counted(sets[0].references, "reference")));
}

Json points_json(const std::vector<CurvePoint>& points) {
  Json list = Json::array();
  for (const CurvePoint& point : points) {
    list.push_back({{"size", point.size}, {"misses", point.misses}});
    if (!point.spec.empty()) {
      list.back()["spec"] = point.spec;
    }
  }
  return list;
}

}  // namespace

std::string render_table(const CurveReport& report) {
  std::vector<std::string> blocks{truncation_notice(report.truncated)};
  for (const Curves& curves : report.streams) {
    blocks.push_back(stream_heading(curves.stream, curves.census));
    if (curves.sample_rate) {
      blocks.back() +=
          paragraph(fmt::format("Above {}, LRU's figures are estimates from {:.3g}% of the pages, "
                                "as are the working sets.",
                                counted(LruCurve::exact_depth, "page"), *curves.sample_rate * 100));
    }
    if (curves.census.references > 0) {
      blocks.insert(blocks.end(), {ratios(curves), findings(curves), working_sets(curves)});
    }
    blocks.push_back(stream_remarks(curves.stream, curves.census, curves.warmup));
  }
  return spaced(blocks);
}

std::string render_json(const CurveReport& report) {
  Json streams = Json::array();
  for (const Curves& curves : report.streams) {
    Json stream = stream_json(curves.stream, curves.census, report.truncated, curves.warmup);
    if (curves.sample_rate) {
      stream["fidelity"] = name_of(Fidelity::sampled);
    }
    stream["sample_rate"] = or_null(curves.sample_rate);
    stream["curve"] = points_json(curves.lru);
    stream["models"] = stream["drops"] = stream["working_set"] = Json::array();
    for (const DesignCurve& design : curves.designs) {
      stream["models"].push_back({{"name", design.name}, {"curve", points_json(design.points)}});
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
  for (const Curves& curves : report.streams) {
    const auto add = [&](std::string_view name, const std::vector<CurvePoint>& points) {
      for (const CurvePoint& point : points) {
        text += fmt::format("{},{},{},{},{}\n", name_of(curves.stream.kind), csv_cell(name),
                            point.size, point.misses, ratio(curves, point.misses));
      }
    };
    add(curves.sample_rate ? "lru (sampled)" : "lru", curves.lru);
    for (const DesignCurve& design : curves.designs) {
      add(design.name, design.points);
    }
  }
  return text;
}

}  // namespace tessera
