#include <fmt/core.h>

#include "userspace/report/culprits.h"
#include "userspace/report/render.h"
#include "userspace/report/stream.h"
#include "userspace/report/tables.h"

namespace tessera {
namespace {

constexpr std::size_t longest_list = 5;

std::string heading(const Projection& projection) {
  const std::string& capacity = projection.capacity;
  return stream_heading(projection.stream, projection.census) +
         (capacity.empty() ? "" : paragraph(fmt::format("Designs have {}.", capacity)));
}

std::string cold_misses(const Projection& projection) {
  const std::string table = grid(cold_misses_table(projection));
  return table.empty() ? "" : table + paragraph(about_cold_misses);
}

}  // namespace

std::string render_table(const Report& report) {
  std::vector<std::string> blocks{truncation_notice(report.truncated)};
  for (const Projection& projection : report.projections) {
    blocks.insert(
        blocks.end(),
        {heading(projection), grid(designs_with_bars(projection)),
         paragraph(conclusion(projection)), cold_misses(projection), grid(seeds_table(projection)),
         grid(causes_table(projection)), grid(bins_table(projection)),
         grid(swapping_table(projection)), grid(costs_table(projection)),
         grid(files_table(projection, longest_list)), culprit_tables(projection),
         stream_remarks(projection.stream, projection.census, projection.warmup)});
  }
  return spaced(blocks);
}

}  // namespace tessera
