#include "userspace/cli/outputs.h"
#include "userspace/cli/reporter.h"
#include "userspace/cli/values.h"

namespace tessera::cli {
namespace {

struct ReportArguments {
  InputFlags input;
  ReportFlags report;
};

int run(const ReportArguments& arguments) {
  check_outputs({arguments.report.run.json, arguments.report.run.csv, arguments.report.run.html},
                arguments.input.path);
  Reporter reporter(arguments.report);
  TraceFile trace(*arguments.input.path, arguments.input.options());
  const Report report = reporter.project(trace);
  trace.refuse_if_empty();
  reporter.write(report, *arguments.input.path);
  return 0;
}

}  // namespace

Command report_command() {
  const auto arguments = std::make_shared<ReportArguments>();
  return {
      .name = "report",
      .summary = "Play a trace through cache designs and compare their misses",
      .examples =
          "  tessera report run.tsr --html report.html\n"
          "  tessera report pages.txt.gz -m lru:size=4Ki -m heatsink:size=4Ki --json -\n",
      .flags = {arguments->input.flags(), arguments->report.flags(), arguments->report.run.flags()},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
