#include "userspace/report/render.h"

#include <fmt/core.h>

#include "emulator/base/inert.h"
#include "userspace/report/culprits.h"
#include "userspace/report/layout/csv.h"
#include "userspace/report/stream.h"
#include "userspace/report/tables.h"

namespace tessera {
namespace {

constexpr std::size_t longest_list = 5;

Json projection_json(const Projection& projection) {
  Json stream = stream_json(projection);
  stream["conclusion"] = conclusion(projection);
  stream["models"] = Json::array();
  for (const RowResult& row : projection.rows) {
    stream["models"].push_back(model_json({projection, row}));
  }
  if (const StreamTraits traits(projection.stream); traits.is_page_cache) {
    stream["kernel_fetched_pages"] = or_null(projection.census.fetched);
    Json& files = stream["files"] = Json::array();
    for (const FileUse& file : projection.files) {
      files.push_back({{"path", valid_utf8(file.path)},
                       {"references", file.references},
                       {"distinct_pages", file.distinct_pages}});
    }
  } else if (traits.is_tlb) {
    stream["bursts"] = projection.census.bursts;
    add_culprits(projection, stream);
  }
  return stream;
}

}  // namespace

std::string render_table(const Report& report) {
  std::vector<std::string> blocks{truncation_notice(report.truncated)};
  for (const Projection& projection : report.projections) {
    blocks.insert(blocks.end(), {stream_heading(projection), grid(designs_with_bars(projection)),
                                 paragraph(conclusion(projection))});
    for (const auto& [title, table, text] : further_tables(projection)) {
      blocks.push_back(grid(table) + paragraphs(text));
    }
    blocks.insert(blocks.end(), {grid(files_table(projection, longest_list)),
                                 culprit_tables(projection), paragraphs(remarks_on(projection))});
  }
  return spaced(blocks);
}

std::string render_json(const Report& report) {
  Json members;
  if (const Origin& origin = report.origin; origin != Origin{}) {
    members["origin"] = {{"target", valid_utf8(origin.target)},
                         {"kernel", origin.kernel},
                         {"cpu", origin.cpu},
                         {"date", origin.date}};
  }
  Json& streams = members["streams"] = Json::array();
  for (const Projection& projection : report.projections) {
    streams.push_back(projection_json(projection));
  }
  return json_document(members);
}

std::string render_csv(const Report& report) {
  // Any row has all the names, and a report may have no row.
  std::string text = csv_heading(csv_fields({{}, {{"", parse_spec("lru:size=1")}}}));
  for (const Projection& projection : report.projections) {
    for (const RowResult& row : projection.rows) {
      text += csv_row(csv_fields({projection, row}));
    }
  }
  return text;
}

}  // namespace tessera
