#include <clocale>

#include "userspace/cli/capture_flags.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/request_flags.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"
#include "userspace/top/monitor.h"

namespace tessera::cli {
namespace {

constexpr double longest_window = 3600;

struct TopArguments {
  CaptureFlags capture;
  RequestFlags request;
  RunFlags run;
  Text window;
  Text interval;
};

int run(const TopArguments& arguments) {
  const RunFlags& run = arguments.run;
  const CaptureOptions options = arguments.capture.options(run.takes_stdout());
  check_capture_outputs({run.json, run.csv, run.html}, options.command);
  Runner runner(run);
  const auto seconds = [](std::string_view flag, const std::string& text) {
    return Seconds(positive_number(flag, text, longest_window, "s"));
  };
  const Seconds interval = seconds("--interval", arguments.interval.value_or("2"));
  top::Monitor::Options viewing{
      .request = arguments.request.request(),
      .resources = runner.resources(),
      .window = seconds("--window", arguments.window.value_or("10")),
      .interval = run.takes_stdout() ? std::nullopt : std::optional(interval)};
  viewing.request.details = run.html.has_value();
  (void)std::setlocale(LC_CTYPE, "");  // For names that are not ASCII.

  Capture capture(options, nullptr);
  Evaluator(capture, viewing.resources).check(viewing.request);
  arguments.request.warn_of_unused(capture);
  top::Monitor monitor(capture.info(), viewing);
  capture.play("watching", monitor);
  runner.write_report(monitor.report());
  return conclude(capture.target());
}

}  // namespace

Command top_command() {
  const auto arguments = std::make_shared<TopArguments>();
  return {.name = "top",
          .summary = "Compare the designs live, on a program's last few seconds",
          .examples =
              "  sudo tessera top -p 1234\n"
              "  sudo tessera top -p 1234 --capture page-cache --memory 1GiB --window 60\n"
              "  sudo tessera top -p 1234 -d 600 --interval 30 >top.log\n",
          .flags = {{{"--window", "SECONDS", "How far back the counts go (default: 10)",
                      &arguments->window},
                     {"--interval", "SECONDS", "Time between updates (default: 2)",
                      &arguments->interval}},
                    arguments->capture.flags(),
                    arguments->request.flags(
                        {"-m,--model", "--cpu", "--memory", "--readahead", "--explain", "--seeds"}),
                    arguments->run.output_flags()},
          .run = [arguments] { return run(*arguments); },
          .after_dashes = &arguments->capture.command};
}

}  // namespace tessera::cli
