#include "userspace/report/project.h"

#include <algorithm>
#include <map>

#include "emulator/analysis/compare/comparison.h"
#include "userspace/io/memory.h"

namespace tessera {

namespace {

Lineup affordable(Lineup lineup) {
  std::uint64_t bytes = 0;
  for (const Row& row : lineup.rows) {
    bytes += raw(least_memory_of(row.spec)) * (row.spec.randomised() ? lineup.seeds : 1);
  }
  refuse_if_over_memory(Bytes{bytes});
  return lineup;
}

/// An exact TLB stream as sampling would have seen it.
Projection project_thinned(Source& trace, const Request& request, Simd isa) {
  const std::size_t index = trace.streams().front();
  const StreamInfo exact = trace.info().streams[index];
  if (trace.streams().size() > 1 || exact.kind != StreamKind::tlb ||
      exact.fidelity != Fidelity::exact) {
    throw UsageError("--thin takes one exact tlb stream; record it with --tlb-source exact");
  }
  const Origin origin = trace.info().origin;
  Thinner thin(line_up(request, origin, exact, {}).rows.front().spec, *request.thin, exact.fields);
  std::vector<Batch> samples;
  StreamStats census;
  {
    EachBatch each([&](const Batch& batch) { census.add(samples.emplace_back(thin(batch))); });
    trace.play("sampling", each);
  }

  StreamInfo stream = trace.info().streams[index];
  stream.fidelity = Fidelity::sampled;
  stream.begins_mid_run = true;
  Comparison comparison(line_up(request, origin, stream, census), isa);
  for (const Batch& batch : samples) {
    comparison.feed(batch);
  }
  return comparison.result(stream);
}

}  // namespace

Report project(Source& trace, const Request& request, Simd isa) {
  std::vector<StreamKind> kinds;
  bool census_first = trace.needs_quick_sink();
  for (const std::size_t index : trace.streams()) {
    const StreamInfo& stream = trace.info().streams[index];
    kinds.push_back(stream.kind);
    census_first = census_first || needs_census(request, stream);
  }
  validate(request, kinds);
  if (request.thin) {
    Projection projection = project_thinned(trace, request, isa);
    return {trace.info().origin, trace.info().truncated, {std::move(projection)}};
  }

  std::map<std::size_t, StreamStats> censuses;
  if (census_first) {
    {
      EachBatch each([&](const Batch& batch) { censuses[batch.stream].add(batch); });
      trace.play_and_rewind("measuring", each);
    }
  }

  const TraceInfo& info = trace.info();
  std::map<std::size_t, Comparison> comparisons;
  for (const std::size_t index : trace.streams()) {
    comparisons.try_emplace(
        index, affordable(line_up(request, info.origin, info.streams[index], censuses[index])),
        isa);
  }
  {
    EachBatch each([&](const Batch& batch) { comparisons.at(batch.stream).feed(batch); });
    trace.play("emulating", each);
  }

  Report report{.origin = info.origin, .truncated = info.truncated};
  for (const auto& [index, comparison] : comparisons) {
    report.projections.push_back(comparison.result(info.streams[index]));
  }
  return report;
}

}  // namespace tessera
