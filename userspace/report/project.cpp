#include "userspace/report/project.h"

#include <algorithm>
#include <map>

#include "emulator/analysis/comparison.h"

namespace tessera {

Report project(TraceFile& trace, const Request& request, Simd path) {
  std::vector<StreamKind> kinds;
  bool census_first = false;
  for (const std::size_t index : trace.streams()) {
    const StreamInfo& stream = trace.info().streams[index];
    kinds.push_back(stream.kind);
    census_first = census_first || needs_census(request, stream);
  }
  validate(request, kinds);

  std::map<std::size_t, Census> censuses;
  if (census_first) {
    trace.play_and_rewind("measuring",
                          [&](const Batch& batch) { censuses[batch.stream].add(batch); });
  }

  const TraceInfo& info = trace.info();
  std::map<std::size_t, Comparison> comparisons;
  for (const std::size_t index : trace.streams()) {
    comparisons.try_emplace(
        index, line_up(request, info.origin, info.streams[index], censuses[index]), path);
  }
  trace.play("emulating", [&](const Batch& batch) { comparisons.at(batch.stream).feed(batch); });

  Report report{.origin = info.origin, .truncated = info.truncated};
  for (const auto& [index, comparison] : comparisons) {
    report.projections.push_back(comparison.result(info.streams[index]));
  }
  return report;
}

}  // namespace tessera
