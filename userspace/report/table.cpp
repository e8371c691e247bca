#include <fmt/core.h>

#include <cmath>

#include "emulator/inert.h"
#include "userspace/report/layout.h"
#include "userspace/report/render.h"

namespace tessera {
namespace {

constexpr std::size_t longest_list = 5;

std::string percent(double fraction) {
  const bool nearly_all = fraction > 0.999 && fraction < 1;
  const double rounded = std::round(fraction * 1000) / 10 + 0.0;  // The sum turns −0 into 0.
  return fmt::format("{:.1f}%", nearly_all ? 99.9 : rounded);
}

std::string bar(double reduction) {
  constexpr double full_length = 12;
  const double length = std::min(std::abs(reduction), 1.0) * full_length;
  return std::string(static_cast<std::size_t>(std::lround(length)), reduction > 0 ? '#' : '-');
}

std::string heading(const Projection& projection) {
  constexpr std::array<std::string_view, 3> titles{"TLB", "Page cache", "Page faults"};
  const StreamInfo& stream = projection.stream;
  const Census& census = projection.census;
  std::string text = fmt::format("{} ({}, {})\n", titles[raw(stream.kind)],
                                 printable(stream.source), name_of(stream.fidelity));
  text +=
      paragraph(fmt::format("{} to {} ({}){}; {} lost.", counted(census.references, "reference"),
                            counted(census.distinct_pages, "page"),
                            rounded_bytes(Bytes{census.distinct_pages * raw(base_page)}),
                            census.bursts > 0 ? " in " + counted(census.bursts, "burst") : "",
                            counted(census.lost, "event")));
  if (!projection.capacity.empty()) {
    text += paragraph(fmt::format("Designs have {}.", projection.capacity));
  }
  return text;
}

std::string designs(const Projection& projection) {
  std::vector<Cells> rows{{"design", "misses", "reduction", "95% interval", "slots checked", ""}};
  for (const RowResult& row : projection.rows) {
    const bool baseline = &row == &projection.rows.front();
    const std::string reduction = row.reduction ? percent(*row.reduction) : "?";
    rows.push_back(
        {row.name, with_commas(row.misses), baseline ? "baseline" : reduction,
         row.interval && !baseline
             ? fmt::format("{} to {}", percent(row.interval->low), percent(row.interval->high))
             : "",
         with_commas(row.spec.last().blueprint.slots_checked), bar(row.reduction.value_or(0))});
  }
  return grid(rows, "<>>>><");
}

std::string seeds(const Projection& projection) {
  const auto whole = [](double misses) { return with_commas(std::llround(misses)); };
  std::vector<Cells> rows{{"design", "seeds", "mean misses", "95% interval", "mean reduction"}};
  for (const RowResult& row : projection.rows) {
    if (const auto& spread = row.seeds) {
      rows.push_back({row.name, with_commas(spread->misses.size()), whole(spread->mean),
                      whole(spread->interval.low) + " to " + whole(spread->interval.high),
                      spread->reduction ? percent(*spread->reduction) : "?"});
    }
  }
  return grid(rows, "<>>>>");
}

std::string causes(const Projection& projection) {
  std::vector<Cells> rows{{"design", "cold", "capacity", "conflict", "bad evictions"}};
  for (const RowResult& row : projection.rows) {
    if (row.explanation) {
      const Diagnosis& diagnosis = row.explanation->diagnosis;
      const auto bad = row.bad_evictions();
      rows.push_back({row.name, with_commas(diagnosis.cold), with_commas(diagnosis.capacity),
                      with_commas(diagnosis.conflict), bad ? with_commas(*bad) : "-"});
    }
  }
  return grid(rows, "<>>>>");
}

std::string heat(const Projection& projection) {
  std::vector<Cells> rows{
      {"design", "bins", "median misses", "most", "hottest tenth", "sink hits", "sink full"}};
  for (const RowResult& row : projection.rows) {
    if (!row.explanation) {
      continue;
    }
    const auto& [diagnosis, bins] = *row.explanation;
    Cells cells{row.name, "", "", "", "", "", ""};
    if (bins) {
      cells = {row.name,
               with_commas(bins->bins),
               with_commas(bins->median),
               with_commas(bins->most),
               percent(bins->hottest_tenth),
               "",
               ""};
    }
    if (diagnosis.sink_slots > 0) {
      cells[5] = with_commas(diagnosis.sink_hits);
      cells[6] = percent(static_cast<double>(diagnosis.sink_occupied) /
                         static_cast<double>(diagnosis.sink_slots));
    }
    if (bins || diagnosis.sink_slots > 0) {
      rows.push_back(cells);
    }
  }
  return grid(rows, "<>>>>>>");
}

std::string files(const Projection& projection) {
  std::vector<Cells> rows{{"references", "pages", "busiest files"}};
  for (const FileUse& file : projection.files) {
    if (rows.size() <= longest_list) {
      rows.push_back({with_commas(file.references), with_commas(file.distinct_pages), file.path});
    }
  }
  return grid(rows, ">><");
}

std::string sites(const Projection& projection) {
  constexpr std::size_t longest_symbol = 60;
  std::vector<Cells> rows{{"baseline misses", "function"}};
  for (const auto& [symbol, misses] : projection.sites) {
    if (rows.size() <= longest_list) {
      const bool cut = symbol.size() > longest_symbol;
      rows.push_back({with_commas(misses), symbol.substr(0, longest_symbol) + (cut ? "..." : "")});
    }
  }
  return grid(rows, "><");
}

std::string remarks(const Projection& projection) {
  std::vector<std::string> sentences;
  if (const auto fetched = projection.census.fetched) {
    sentences.push_back(fmt::format(
        "The kernel really fetched {}, readahead included; its cache may have been warm, and the "
        "designs start empty.",
        counted(*fetched, "page")));
  }
  if (projection.census.lost > 0) {
    sentences.emplace_back("The lost events are missing from every count above.");
  }
  if (projection.warmup > 0) {
    sentences.push_back(
        fmt::format("Misses leave out a warm-up of {}.", counted(projection.warmup, "reference")));
  }
  sentences.insert(sentences.end(), projection.stream.notes.begin(), projection.stream.notes.end());
  sentences.push_back(projection.stream.left_out);

  std::string text;
  for (const std::string& sentence : sentences) {
    text += sentence.empty() ? "" : paragraph(sentence);
  }
  return text;
}

}  // namespace

std::string render_table(const Report& report) {
  std::string text;
  const auto add = [&text](const std::string& block) {
    text += (text.empty() || block.empty() ? "" : "\n") + block;
  };
  if (report.truncated) {
    add("The trace was cut short. This is the part that is whole.\n");
  }
  for (const Projection& projection : report.projections) {
    add(heading(projection));
    add(designs(projection));
    add(paragraph(conclusion(projection)));
    for (const auto section : {seeds, causes, heat, files, sites, remarks}) {
      add(section(projection));
    }
  }
  return text;
}

}  // namespace tessera
