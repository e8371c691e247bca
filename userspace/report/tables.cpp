#include "userspace/report/tables.h"

#include <algorithm>

namespace tessera {

Table designs_table(const Projection& projection) {
  const auto reads_ahead = [](const Row& row) { return row.spec.last().readahead > 0; };
  if (projection.instructions) {
    return table_of(projection,
                    {"name", "misses", "mpki", "reduction", "interval", "slots_checked"});
  }
  if (std::ranges::none_of(projection.rows, reads_ahead)) {
    return table_of(projection, {"name", "misses", "reduction", "interval", "slots_checked"});
  }
  Table table = table_of(
      projection, {"name", "misses", "reduction", "interval", "pages_fetched", "slots_checked"});
  table.rows[0][1] = "demand misses";
  return table;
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

Table files_table(const Projection& projection, std::size_t most) {
  std::vector<Cells> rows{{"references", "pages", "busiest files"}};
  for (const FileUse& file : projection.files) {
    if (rows.size() <= most) {
      rows.push_back({with_commas(file.references), with_commas(file.distinct_pages), file.path});
    }
  }
  return {rows, ">><"};
}

std::vector<TitledTable> further_tables(const Projection& projection) {
  const auto joined_late = [](Result result) { return result.projection.stream.begins_mid_run; };
  const auto is_memory = [](Result result) { return result.row.spec.last().is_memory; };
  const auto has_other_reach = [](Result result) {
    const auto reaches = [](const Row& row) {
      return row.spec.last().granularity != Granularity{};
    };
    return result.is_baseline()
               ? std::ranges::any_of(std::span(result.projection.rows).subspan(1), reaches)
               : reaches(result.row);
  };
  const auto table = [&](ColumnKeys keys, bool (*wanted)(Result) = nullptr) {
    return table_of(projection, keys, wanted);
  };
  std::vector<TitledTable> tables{
      {"Cold misses",
       table({"name", "cold_misses", "warm_misses", "warm_reduction"}, joined_late),
       {"The target was already running, so its real cache may have held the pages that miss here "
        "on their first reference. Those are the cold misses."}},
      {"Over several seeds",
       table({"name", "seeds/count", "seeds/mean", "seeds/interval", "seeds/reduction"})},
      {"Causes of misses", table({"name", "cold", "capacity", "conflict", "bad_evictions"})},
      {"Bins and sinks", table({"name", "bins/count", "bins/median", "bins/most",
                                "bins/hottest_tenth", "sink/hits", "sink/full"})},
      {"Swapping",
       table({"name", "full_at_first_eviction", "evictions", "twin_evictions"}, is_memory)},
      {"What reach costs", table({"name", "reach", "entry_bits", "bloat_bytes"}, has_other_reach)}};
  std::erase_if(tables, [](const TitledTable& each) { return each.table.rows.size() < 2; });
  return tables;
}

}  // namespace tessera
