#include "emulator/analysis/comparison.h"
#include "userspace/cli/exact_run.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/reporter.h"

namespace tessera::cli {
namespace {

struct ProfileArguments {
  CaptureFlags capture;
  ReportFlags report;
  Text output;
};

std::unique_ptr<OutputFile> open_readable_output(const Text& path) {
  if (!path) {
    return OutputFile::scratch();
  }
  auto output = open_trace_output(*path);
  if (path == "-" || !output->is_regular_file()) {
    throw UsageError("profile reads its trace back, so -o must be a file; `record` can pipe one");
  }
  return output;
}

// An exact stream can be too long to store, so it goes straight into the emulator.
int run_exactly(const ProfileArguments& arguments, const CaptureOptions& options,
                Reporter& reporter) {
  if (reporter.request().thin) {
    throw UsageError("--thin reads a stored stream; use `record`, and then `report`");
  }
  const auto output = arguments.output ? open_readable_output(arguments.output) : nullptr;
  ExactRun exact(arguments.capture, options, arguments.report.run.takes_stdout());
  const TraceInfo& info = exact.info();
  Comparison comparison(line_up(reporter.request(), info.origin, info.streams[0], {}),
                        reporter.runner().path());
  reporter.runner().on_threads([&] {
    exact.trace(output.get(), [&](auto /*labels*/, const Batch& batch) { comparison.feed(batch); });
  });
  reporter.write({.origin = info.origin, .projections = {comparison.result(info.streams[0])}});
  return conclude(exact.target());
}

// Emulating after the capture leaves the cores to the target, and lets sizes follow its footprint.
int run(const ProfileArguments& arguments) {
  const CaptureOptions options = arguments.capture.options();
  check_capture_outputs({arguments.output, arguments.report.run.json, arguments.report.run.csv,
                         arguments.report.run.html},
                        arguments.capture.command);
  Reporter reporter(arguments.report);
  validate(reporter.request(), std::vector(options.streams.begin(), options.streams.end()));
  if (options.tlb.source == TlbSource::exact) {
    return run_exactly(arguments, options, reporter);
  }
  const auto output = open_readable_output(arguments.output);

  Target target = arguments.capture.target(arguments.report.run.takes_stdout());
  capture(target, options, *output);
  TraceFile trace(output->readable_path(), {});
  reporter.write(reporter.project(trace));
  return conclude(target);
}

}  // namespace

Command profile_command() {
  const auto arguments = std::make_shared<ProfileArguments>();
  return {.name = "profile",
          .summary = "Capture a program and report the misses that each design would save",
          .examples =
              "  sudo tessera profile -- sqlite3 shop.db 'SELECT count(*) FROM orders'\n"
              "  sudo tessera profile -p 1234 -d 30 --capture tlb -o service.tsr\n"
              "  tessera profile --tlb-source exact -- python3 train.py\n",
          .flags = {arguments->capture.flags(),
                    arguments->report.flags(),
                    arguments->report.run.flags(),
                    {{"-o,--output", "FILE", "Also keep the .tsr trace", &arguments->output}}},
          .run = [arguments] { return run(*arguments); },
          .after_dashes = &arguments->capture.command};
}

}  // namespace tessera::cli
