#include "emulator/error.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/reporter.h"
#include "userspace/cli/values.h"

namespace tessera::cli {
namespace {

struct Arguments {
  InputFlags input;
  ReportFlags report;
};

void refuse_if_empty(const Report& report, const std::string& file) {
  std::string reasons = report.truncated ? "; it was cut short before the first" : "";
  for (const Projection& projection : report.projections) {
    if (projection.census.references > 0) {
      return;
    }
    for (const std::string& note : projection.stream.notes) {
      reasons += fmt::format(" ({}: {})", name_of(projection.stream.kind), note);
    }
  }
  throw Error("{}: the trace is empty: it has no references{}", file, reasons);
}

int run(const Arguments& arguments) {
  check_outputs({arguments.report.json, arguments.report.csv}, arguments.input.path);
  Reporter reporter(arguments.report);
  TraceFile trace(*arguments.input.path, arguments.input.options());
  const std::string name = trace.name();
  const Report report = reporter.project(trace);
  refuse_if_empty(report, name);
  reporter.write(report);
  return 0;
}

}  // namespace

Command report_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {.name = "report",
          .summary = "Play a trace through cache designs and compare their misses",
          .examples =
              "  tessera report run.tsr\n"
              "  tessera report pages.txt.gz -m lru:size=4Ki -m heatsink:size=4Ki --json -\n",
          .flags = {arguments->input.flags(), arguments->report.flags()},
          .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
