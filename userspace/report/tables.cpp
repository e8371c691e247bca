#include "userspace/report/tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace tessera {

Table designs_table(const Projection& projection) {
  const bool reads_ahead =
      std::any_of(projection.rows.begin(), projection.rows.end(),
                  [](const Row& row) { return row.spec.last().readahead > 0; });
  std::vector<Cells> rows{{"design", reads_ahead ? "demand misses" : "misses", "reduction",
                           "95% interval", "pages fetched", "slots checked"}};
  for (const RowResult& row : projection.rows) {
    const bool baseline = &row == &projection.rows.front();
    const std::string reduction = row.reduction ? percent(*row.reduction) : "?";
    rows.push_back({row.name, with_commas(row.misses), baseline ? "baseline" : reduction,
                    row.interval && !baseline ? fmt::format("{} to {}", percent(row.interval->low),
                                                            percent(row.interval->high))
                                              : "",
                    reads_ahead && row.traffic ? with_commas(row.traffic->fetched) : "",
                    with_commas(row.spec.slots_checked())});
  }
  return {rows, "<>>>>>"};
}

Table designs_with_bars(const Projection& projection) {
  Table table = designs_table(projection);
  table.alignment += '<';
  table.rows[0].emplace_back();
  for (std::size_t row = 0; row < projection.rows.size(); ++row) {
    table.rows[row + 1].push_back(bar(projection.rows[row].reduction.value_or(0)));
  }
  return table;
}

Table cold_misses_table(const Projection& projection) {
  std::vector<Cells> rows{{"design", "cold misses", "other misses", "their reduction"}};
  for (const RowResult& row : projection.rows) {
    if (const auto& traffic = row.traffic; traffic && projection.stream.begins_mid_run) {
      const std::string reduction =
          traffic->warm_reduction ? percent(*traffic->warm_reduction) : "?";
      rows.push_back({row.name, with_commas(traffic->cold_misses),
                      with_commas(row.misses - traffic->cold_misses),
                      &row == &projection.rows.front() ? "baseline" : reduction});
    }
  }
  return {rows, "<>>>"};
}

Table seeds_table(const Projection& projection) {
  const auto whole = [](double misses) { return with_commas(std::llround(misses)); };
  std::vector<Cells> rows{{"design", "seeds", "mean misses", "95% interval", "mean reduction"}};
  for (const RowResult& row : projection.rows) {
    if (const auto& spread = row.seeds) {
      rows.push_back({row.name, with_commas(spread->misses.size()), whole(spread->mean),
                      whole(spread->interval.low) + " to " + whole(spread->interval.high),
                      spread->reduction ? percent(*spread->reduction) : "?"});
    }
  }
  return {rows, "<>>>>"};
}

Table causes_table(const Projection& projection) {
  std::vector<Cells> rows{{"design", "cold", "capacity", "conflict", "bad evictions"}};
  for (const RowResult& row : projection.rows) {
    if (row.explanation) {
      const Diagnosis& diagnosis = row.explanation->diagnosis;
      const auto bad = row.bad_evictions();
      rows.push_back({row.name, with_commas(diagnosis.cold), with_commas(diagnosis.capacity),
                      with_commas(diagnosis.conflict), bad ? with_commas(*bad) : "-"});
    }
  }
  return {rows, "<>>>>"};
}

Table bins_table(const Projection& projection) {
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
  return {rows, "<>>>>>>"};
}

Table files_table(const Projection& projection, std::size_t most) {
  std::vector<Cells> rows{{"references", "pages", "busiest files"}};
  for (const FileUse& file : projection.files) {
    if (rows.size() <= most) {
      rows.push_back({with_commas(file.references), with_commas(file.distinct_pages), file.path});
    }
  }
  return {rows, ">><"};
}

Table costs_table(const Projection& projection) {
  std::vector<Cells> rows{{"design", "reach", "bits an entry", "memory bloat"}};
  for (const RowResult& row : projection.rows) {
    const LevelSpec& level = row.spec.last();
    const Granularity& granularity = level.granularity;
    const bool plain = granularity == Granularity{} && &row != &projection.rows.front();
    if (const auto& cost = row.cost; cost && !plain) {
      const double reach = 1.0 * level.size * granularity.arity * raw(granularity.page);
      rows.push_back({row.name, rounded_bytes(static_cast<Bytes>(std::min(reach, 0x1p63))),
                      with_commas(cost->entry_bits),
                      cost->bloat ? fmt::format("{} ({})", rounded_bytes(*cost->bloat),
                                                percent(cost->bloat_share))
                                  : ""});
    }
  }
  return rows.size() > 2 ? Table{rows, "<>>>"} : Table{};
}

Table swapping_table(const Projection& projection) {
  std::vector<Cells> rows{{"memory", "full at first conflict", "swapped out", "by full LRU"}};
  for (const RowResult& row : projection.rows) {
    if (row.spec.last().is_memory) {
      const Diagnosis& diagnosis = row.explanation->diagnosis;
      const auto full = diagnosis.full_at_first_eviction;
      rows.push_back({row.name, full ? percent(*full) : "no conflict",
                      with_commas(diagnosis.evictions), with_commas(diagnosis.twin_evictions)});
    }
  }
  return {rows, "<>>>"};
}

}  // namespace tessera
