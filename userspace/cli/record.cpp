#include "userspace/cli/exact_run.h"
#include "userspace/cli/outputs.h"
#include "userspace/io/terminal.h"

namespace tessera::cli {
namespace {

struct RecordArguments {
  CaptureFlags capture;
  Text output;
};

void summarise(const Recording& recording) {
  for (const auto& [kind, recorded] : recording) {
    const Census& census = recorded.census;
    say(fmt::format("{}: {} to {}; {} lost", name_of(kind), counted(census.references, "reference"),
                    counted(census.distinct_pages, "page"), counted(census.lost, "event")));
    for (const std::string& note : recorded.notes) {
      say(fmt::format("{}: {}", name_of(kind), note));
    }
  }
}

int run(const RecordArguments& arguments) {
  const CaptureOptions options = arguments.capture.options();
  if (!arguments.output) {
    throw UsageError("record needs -o FILE.tsr; `tessera profile` reports without keeping a trace");
  }
  check_capture_outputs({arguments.output}, arguments.capture.command);
  const auto output = open_trace_output(*arguments.output);
  if (options.tlb.source == TlbSource::exact) {
    ExactRun exact(arguments.capture, options, arguments.output == "-");
    Census census;
    exact.trace(output.get(), [&](auto /*labels*/, const Batch& batch) { census.add(batch); });
    summarise({{StreamKind::tlb, {census, exact.info().streams[0].notes}}});
    return conclude(exact.target());
  }
  Target target = arguments.capture.target(arguments.output == "-");
  summarise(capture(target, options, *output));
  return conclude(target);
}

}  // namespace

Command record_command() {
  const auto arguments = std::make_shared<RecordArguments>();
  return {.name = "record",
          .summary = "Capture a program's page streams into a trace",
          .examples =
              "  sudo tessera record -o run.tsr -- sort big.txt -o sorted.txt\n"
              "  sudo tessera record -o db.tsr --capture page-cache -d 60 -p 1234\n",
          .flags = {{{"-o,--output", "FILE", "The .tsr trace to write", &arguments->output}},
                    arguments->capture.flags()},
          .run = [arguments] { return run(*arguments); },
          .after_dashes = &arguments->capture.command};
}

}  // namespace tessera::cli
