#include "userspace/report/search.h"

#include <fmt/core.h>

#include "userspace/report/columns.h"
#include "userspace/report/stream.h"

namespace tessera {
namespace {

std::string above_lru(double reduction) { return (reduction < 0 ? "+" : "") + percent(-reduction); }

std::string verdict_on(const Search& search) {
  const RowResult& answer = search.answer();
  const std::string bound = fmt::format("within {:g}% of full LRU's misses", search.within * 100);
  if (!search.found) {
    return fmt::format("None of the {} tried stays {}, so the advice is full LRU itself:",
                       counted(search.tried, "design"), bound);
  }
  const bool in_doubt = answer.interval && -answer.interval->low > search.within;
  return fmt::format("Of {} tried, this checks the fewest slots, {}, and stays {}{}:",
                     counted(search.tried, "design"), with_commas(answer.spec.slots_checked()),
                     bound,
                     in_doubt ? " on these bursts, though its interval reaches beyond that" : "");
}

}  // namespace

std::string search_text(const Search& search) {
  const Projection& projection = search.projection;
  std::vector<Cells> rows{
      {"slots checked", "misses", "against LRU", "95% interval", "best design"}};
  const auto add = [&](const RowResult& row, bool is_lru) {
    rows.push_back({with_commas(row.spec.slots_checked()), with_commas(row.misses),
                    is_lru ? "" : above_lru(*row.reduction),
                    row.interval && !is_lru
                        ? above_lru(row.interval->high) + " to " + above_lru(row.interval->low)
                        : "",
                    row.name});
  };
  for (const RowResult& row : std::span(projection.rows).subspan(1)) {
    add(row, false);
  }
  add(projection.rows.front(), true);
  return spaced({truncation_notice(projection.truncated), stream_heading(projection),
                 grid(rows, ">>>><"), paragraph(verdict_on(search)),
                 fmt::format("  {}\n", search.answer().spec.text),
                 paragraphs(remarks_on(projection))});
}

std::string search_json(const Search& search) {
  const Projection& projection = search.projection;
  const auto design = [&](const RowResult& row) {
    Json json = fields_of({projection, row}, {"spec", "misses", "slots_checked", "reduction"});
    json.update(row.interval ? fields_of({projection, row}, {"interval"}) : Json::object());
    return json;
  };
  Json stream = stream_json(projection);
  for (const RowResult& row : projection.rows) {
    stream["models"].push_back(design(row));
  }
  return json_document({{"advice", design(search.answer())},
                        {"within", search.within},
                        {"tried", search.tried},
                        {"streams", Json::array({stream})}});
}

}  // namespace tessera
