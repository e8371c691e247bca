#include "userspace/report/layout/csv.h"

#include <fmt/core.h>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "userspace/report/render.h"

namespace tessera {
namespace {

std::string seed_cells(const RowResult& row) {
  const auto& seeds = row.seeds;
  return seeds ? fmt::format("{},{},{},{}", seeds->misses.size(), seeds->mean, seeds->interval.low,
                             seeds->interval.high)
               : ",,,";
}

std::string explanation_cells(const RowResult& row) {
  if (!row.explanation) {
    return ",,,";
  }
  const Diagnosis& diagnosis = row.explanation->diagnosis;
  const auto bad = row.bad_evictions();
  return fmt::format("{},{},{},{}", diagnosis.cold, diagnosis.capacity, diagnosis.conflict,
                     bad ? std::to_string(*bad) : "");
}

std::string traffic_cells(const RowResult& row) {
  const auto& traffic = row.traffic;
  return traffic ? fmt::format(
                       "{},{},{}", traffic->fetched, traffic->cold_misses,
                       traffic->warm_reduction ? fmt::format("{}", *traffic->warm_reduction) : "")
                 : ",,";
}

}  // namespace

std::string csv_cell(std::string_view text) {
  std::string safe = printable(text);
  if (trim(safe).find_first_of("=+-@") == 0) {  // Some spreadsheets trim a cell first.
    safe.insert(0, "'");
  }
  if (safe.find_first_of(",;\"") == std::string::npos) {
    return safe;
  }
  std::string quoted = "\"";
  for (const char c : safe) {
    quoted.append(c == '"' ? 2 : 1, c);
  }
  return quoted + '"';
}

std::string render_csv(const Report& report) {
  std::string text =
      "stream,source,fidelity,references,distinct_pages,lost,truncated,warmup,"
      "name,spec,misses,reduction,interval_low,interval_high,slots_checked,"
      "seeds,mean_misses,mean_low,mean_high,cold,capacity,conflict,bad_evictions,"
      "pages_fetched,cold_misses,warm_reduction\n";
  for (const Projection& projection : report.projections) {
    const StreamInfo& stream = projection.stream;
    const StreamStats& census = projection.census;
    const std::string shared =
        fmt::format("{},{},{},{},{},{},{},{}", name_of(stream.kind), csv_cell(stream.source),
                    name_of(stream.fidelity), census.references, census.distinct_pages, census.lost,
                    report.truncated, projection.warmup);
    for (const RowResult& row : projection.rows) {
      text += fmt::format(
          "{},{},{},{},{},{},{},{},{},{}\n", shared, csv_cell(row.name), csv_cell(row.spec.text),
          row.misses, row.reduction ? fmt::format("{}", *row.reduction) : "",
          row.interval ? fmt::format("{},{}", row.interval->low, row.interval->high) : ",",
          row.spec.slots_checked(), seed_cells(row), explanation_cells(row), traffic_cells(row));
    }
  }
  return text;
}

}  // namespace tessera
