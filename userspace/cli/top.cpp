#include <clocale>

#include "userspace/cli/capture_flags.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/reporter.h"
#include "userspace/cli/values.h"
#include "userspace/top/monitor.h"

namespace tessera::cli {
namespace {

constexpr double longest_window = 3600;

struct TopArguments {
  CaptureFlags capture;
  ReportFlags report;
  Text window;
  Text interval;
};

top::Monitor::Options monitor_options(const TopArguments& arguments, const Reporter& reporter) {
  const auto seconds = [](std::string_view flag, const std::string& text) {
    return Seconds(positive_number(flag, text, longest_window, "s"));
  };
  const Seconds interval = seconds("--interval", arguments.interval.value_or("2"));
  return {.request = reporter.request(),
          .isa = reporter.runner().isa(),
          .window = seconds("--window", arguments.window.value_or("10")),
          .interval = reporter.runner().prints_table() ? std::optional(interval) : std::nullopt};
}

int run(const TopArguments& arguments) {
  const CaptureOptions options = arguments.capture.options(arguments.report.run.takes_stdout());
  check_capture_outputs(
      {arguments.report.run.json, arguments.report.run.csv, arguments.report.run.html},
      arguments.capture.command);
  Reporter reporter(arguments.report);
  validate(reporter.request(), std::vector(options.streams.begin(), options.streams.end()));
  const top::Monitor::Options viewing = monitor_options(arguments, reporter);
  (void)std::setlocale(LC_CTYPE, "");  // For names that are not ASCII.
  Capture capture(options, nullptr);
  top::Monitor monitor(capture.info(), viewing);
  capture.play("watching", monitor);
  reporter.write(monitor.report());
  return conclude(capture.target());
}

}  // namespace

Command top_command() {
  const auto arguments = std::make_shared<TopArguments>();
  Flags report = arguments->report.flags();
  std::erase_if(
      report, [](const Flag& flag) { return flag.names == "--warmup" || flag.names == "--thin"; });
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
                    report,
                    arguments->report.run.output_flags()},
          .run = [arguments] { return run(*arguments); },
          .after_dashes = &arguments->capture.command};
}

}  // namespace tessera::cli
