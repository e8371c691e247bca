#include "userspace/cli/outputs.h"
#include "userspace/cli/request_flags.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"

namespace tessera::cli {
namespace {

struct ReportArguments {
  InputFlags input;
  RequestFlags request;
  RunFlags run;
};

int run(const ReportArguments& arguments) {
  const auto& [input, request, run] = arguments;
  check_outputs({run.json, run.csv, run.html}, input.path);
  Runner runner(run);
  const auto trace = input.open();
  request.warn_of_unused(*trace);
  const Report report = runner.evaluate(*trace, request.request());
  trace->refuse_if_empty();
  runner.write_report(report, *input.path);
  return 0;
}

}  // namespace

Command report_command() {
  const auto arguments = std::make_shared<ReportArguments>();
  return {.name = "report",
          .summary = "Play a trace through cache designs and compare their misses",
          .examples =
              "  tessera report run.tsr --html report.html\n"
              "  tessera report pages.txt.gz -m lru:size=4Ki -m heatsink:size=4Ki --json -\n",
          .flags = {arguments->input.flags(), arguments->request.flags(), arguments->run.flags()},
          .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
