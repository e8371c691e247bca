#include "userspace/cli/capture_flags.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/request_flags.h"
#include "userspace/cli/runner.h"

namespace tessera::cli {
namespace {

struct ProfileArguments {
  CaptureFlags capture;
  RequestFlags request;
  RunFlags run;
  Text output;
};

std::unique_ptr<OutputFile> open_readable_output(const std::string& path) {
  auto output = open_trace_output(path);
  if (path == "-" || !output->is_regular_file()) {
    throw UsageError("profile reads its trace back, so -o must be a file; `record` can pipe one");
  }
  return output;
}

int run(const ProfileArguments& arguments) {
  const RunFlags& run = arguments.run;
  const CaptureOptions options = arguments.capture.options(run.takes_stdout());
  check_capture_outputs({arguments.output, run.json, run.csv, run.html}, options.command);
  Runner runner(run);
  Capture capture(options, arguments.output ? open_readable_output(*arguments.output) : nullptr);
  arguments.request.warn_of_unused(capture);
  runner.write_report(runner.evaluate(capture, arguments.request.request()));
  return conclude(capture.target());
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
                    arguments->request.flags(),
                    arguments->run.flags(),
                    {{"-o,--output", "FILE", "Also keep the .tsr trace", &arguments->output}}},
          .run = [arguments] { return run(*arguments); },
          .after_dashes = &arguments->capture.command};
}

}  // namespace tessera::cli
