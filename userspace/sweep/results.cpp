#include "userspace/sweep/results.h"

#include "emulator/base/inert.h"
#include "userspace/report/columns.h"
#include "userspace/report/layout/csv.h"

namespace tessera::sweep {
namespace {

constexpr std::size_t most_table_rows = 100;

/// The columns of CSV, and the keys of JSON.
void for_each_result(const Results& results, auto visit) {
  for (std::size_t i = 0; const Projection& projection : results.projections) {
    const std::string trace = valid_utf8(results.plan.subjects[i++].name);
    for (const RowResult& row : projection.rows) {
      Json fields{{"trace", trace}};
      fields.update(fields_of({projection, row},
                              {"spec", "references", "misses", "miss_ratio", "pages_fetched",
                               "design", "size", "slots_checked", "stream", "source", "fidelity",
                               "distinct_pages", "lost", "truncated", "warmup"}));
      visit(fields);
    }
  }
}

}  // namespace

Results::Results(const Plan& finished) : plan(finished) {
  for (const Subject& subject : plan.subjects) {
    truncated |= projections.emplace_back(subject.projection()).truncated;
  }
}

std::string render_csv(const Results& results) {
  std::string text;
  for_each_result(results, [&](const Json& fields) {
    text += (text.empty() ? csv_heading(fields) : "") + csv_row(fields);
  });
  return text;
}

std::string render_json(const Results& results) {
  Json rows = Json::array();
  for_each_result(results, [&](const Json& fields) { rows.push_back(fields); });
  return json_document({{"results", rows}});
}

std::string render_table(const Results& results) {
  std::vector<Cells> rows;
  for (std::size_t i = 0; i < results.projections.size() && results.plan.size() <= most_table_rows;
       ++i) {
    Table table = table_of(results.projections[i], {"stream", "spec", "misses", "miss_ratio"});
    for (Cells& cells : table.rows) {
      cells.insert(cells.begin(),
                   &cells == table.rows.data() ? "trace" : results.plan.subjects[i].name);
    }
    rows.insert(rows.end(), table.rows.begin() + (i > 0 ? 1 : 0), table.rows.end());
  }
  return grid(rows, "<<<>>");
}

}  // namespace tessera::sweep
