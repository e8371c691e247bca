#include "userspace/report/search.h"

#include <fmt/core.h>

#include "emulator/analysis/compare/comparison.h"
#include "emulator/base/error.h"
#include "userspace/report/layout/layout.h"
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

Search search(TraceFile& trace, std::uint32_t size, double within, Simd isa) {
  if (trace.streams().size() > 1) {
    throw UsageError("{} has several streams; choose one with --stream", trace.name());
  }
  const std::size_t index = trace.streams().front();
  StreamStats census;
  const TraceInfo info =
      trace.play_and_rewind("measuring", [&](const Batch& batch) { census.add(batch); });
  trace.refuse_if_empty();
  const StreamInfo& stream = info.streams[index];
  const auto play = [&](const Request& request) {
    Comparison comparison(line_up(request, info.origin, stream, census), isa);
    trace.play_and_rewind("searching", [&](const Batch& batch) { comparison.feed(batch); });
    return comparison.result(stream);
  };
  Search result = search(size, within, stream, play);
  result.truncated = info.truncated;
  return result;
}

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
  return spaced({truncation_notice(search.truncated),
                 stream_heading(projection.stream, projection.census), grid(rows, ">>>><"),
                 paragraph(verdict_on(search)), fmt::format("  {}\n", search.answer().spec.text),
                 stream_remarks(projection.stream, projection.census, projection.warmup)});
}

std::string search_json(const Search& search) {
  const auto design = [](const RowResult& row) {
    Json json{{"spec", row.spec.text},
              {"misses", row.misses},
              {"slots_checked", row.spec.slots_checked()},
              {"reduction", or_null(row.reduction)}};
    if (row.interval) {
      json["interval"] = {row.interval->low, row.interval->high};
    }
    return json;
  };
  const Projection& projection = search.projection;
  Json stream =
      stream_json(projection.stream, projection.census, search.truncated, projection.warmup);
  for (const RowResult& row : projection.rows) {
    stream["models"].push_back(design(row));
  }
  return json_document({{"advice", design(search.answer())},
                        {"within", search.within},
                        {"tried", search.tried},
                        {"streams", Json::array({stream})}});
}

}  // namespace tessera
