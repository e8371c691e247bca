#include <set>

#include "emulator/base/names.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/request_flags.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"
#include "userspace/io/terminal.h"
#include "userspace/report/curves.h"

namespace tessera::cli {
namespace {

struct CurveArguments {
  InputFlags input;
  RunFlags run;
  RequestFlags request;
  Text sizes;
  Text sample;
};

CurveRequest curve_of(const CurveArguments& arguments) {
  CurveRequest request;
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

int run(const CurveArguments& arguments) {
  Request request = arguments.request.request();
  request.plain = true;
  request.curve = curve_of(arguments);
  if (request.models.empty() && (request.readahead > 0 || !request.cpu.empty())) {
    say("--cpu and --readahead have no effect on LRU's own curve; add a design, as -m baseline");
  }
  check_outputs({arguments.run.json, arguments.run.csv, arguments.run.html}, arguments.input.path);
  Runner runner(arguments.run);
  const auto trace = arguments.input.open();
  arguments.request.warn_of_unused(*trace);
  const CurveReport report{runner.evaluate(*trace, request)};
  trace->refuse_if_empty();
  for (const Projection& projection : report.projections) {
    if (projection.warmup > 0 && projection.warmup == projection.census.references) {
      throw Error("the warm-up took all {}; give a smaller --warmup",
                  counted(projection.warmup, "reference"));
    }
  }
  warn_if_truncated(report.truncated);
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
                 {"-m,--model", "SPEC", "A default row, or a spec without its size; repeat it",
                  &arguments->request.models},
                 {"--sample", "RATE", "Estimate LRU's curve from this share of the pages, as 0.01",
                  &arguments->sample}},
                arguments->request.flags({"--cpu", "--readahead", "--warmup"}),
                arguments->run.flags()},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
