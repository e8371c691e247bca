#include <map>
#include <set>

#include "emulator/base/names.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"
#include "userspace/io/trace_file.h"
#include "userspace/report/curves.h"

namespace tessera::cli {
namespace {

struct CurveArguments {
  InputFlags input;
  RunFlags run;
  Texts models;
  Text sizes;
  Text sample;
  Text warmup;
};

CurveRequest request_of(const CurveArguments& arguments) {
  CurveRequest request{.models = arguments.models,
                       .warmup = parse_count("--warmup", arguments.warmup.value_or("0"))};
  if (arguments.sizes) {
    std::set<std::uint64_t> sizes;
    for (const std::string_view size : split(*arguments.sizes, ',')) {
      sizes.insert(parse_capacity("--sizes", size));
    }
    if (*sizes.begin() == 0 || *sizes.rbegin() > UINT32_MAX) {
      throw UsageError("--sizes takes sizes from 1 page to 16TiB");
    }
    request.sizes.assign(sizes.begin(), sizes.end());
  }
  if (arguments.sample) {
    request.sample_rate = std::max(positive_number("--sample", *arguments.sample, 1), 1e-9);
  }
  return request;
}

CurveReport plot(TraceFile& trace, const CurveRequest& request, Simd isa) {
  std::map<std::size_t, std::uint64_t> footprints;
  if (request.needs_census()) {
    trace.play_and_rewind(
        "measuring", [&](const Batch& batch) { footprints[batch.stream] = batch.distinct_pages; });
  }
  std::map<std::size_t, CurvePlotter> plotters;
  for (const std::size_t index : trace.streams()) {
    plotters.try_emplace(index, request, trace.info().streams[index], footprints[index], isa);
  }
  trace.play("plotting", [&](const Batch& batch) { plotters.at(batch.stream).feed(batch); });
  trace.refuse_if_empty();

  CurveReport report{.truncated = trace.info().truncated};
  for (const auto& [index, plotter] : plotters) {
    report.streams.push_back(plotter.result(trace.info().streams[index]));
    const Curves& curves = report.streams.back();
    if (curves.warmup > 0 && curves.warmup == curves.census.references) {
      throw Error("the warm-up took all {}; give a smaller --warmup",
                  counted(curves.warmup, "reference"));
    }
  }
  return report;
}

int run(const CurveArguments& arguments) {
  const CurveRequest request = request_of(arguments);
  check_outputs({arguments.run.json, arguments.run.csv, arguments.run.html}, arguments.input.path);
  Runner runner(arguments.run);
  TraceFile trace(*arguments.input.path, arguments.input.options());
  CurveReport report;
  runner.on_threads([&] { report = plot(trace, request, runner.isa()); });
  runner.write(report, *arguments.input.path);
  return 0;
}

}  // namespace

Command curve_command() {
  const auto arguments = std::make_shared<CurveArguments>();
  return {
      .name = "curve",
      .summary = "Give a trace's miss ratio at every size, and its working set over time",
      .examples =
          "  tessera curve run.tsr\n"
          "  tessera curve big.oracleGeneral.zst --sample 0.01\n"
          "  tessera curve oltp.lis.gz --sizes 1000,5000,64MiB -m arc -m lru:ways=8 --csv -\n",
      .flags = {arguments->input.flags(),
                {{"--sizes", "N,N,...", "In pages or bytes (default: a ladder up to the footprint)",
                  &arguments->sizes},
                 {"-m,--model", "SPEC", "Another design, without its size; repeat it",
                  &arguments->models},
                 {"--sample", "RATE", "Estimate LRU's curve from this share of the pages, as 0.01",
                  &arguments->sample},
                 {"--warmup", "N", "Leave the first N references uncounted", &arguments->warmup}},
                arguments->run.flags()},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
