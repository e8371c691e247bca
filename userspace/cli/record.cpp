#include "emulator/trace/stream_stats.h"
#include "userspace/cli/capture_flags.h"
#include "userspace/cli/outputs.h"
#include "userspace/io/terminal.h"

namespace tessera::cli {
namespace {

struct RecordArguments {
  CaptureFlags capture;
  Text output;
};

int run(const RecordArguments& arguments) {
  const CaptureOptions options = arguments.capture.options(arguments.output == "-");
  if (!arguments.output) {
    throw UsageError("record needs -o FILE.tsr; `tessera profile` reports without keeping a trace");
  }
  check_capture_outputs({arguments.output}, options.command);
  Capture capture(options, open_trace_output(*arguments.output));
  std::vector<StreamStats> all(capture.streams().size());
  EachBatch count([&](const Batch& batch) { all[batch.stream].add(batch); });
  capture.play("recording", count);
  for (const std::size_t index : capture.streams()) {
    const StreamStats& stats = all[index];
    const StreamInfo& stream = capture.info().streams[index];
    say(fmt::format("{}: {} to {}; {} lost", name_of(stream.kind),
                    counted(stats.references, "reference"), counted(stats.distinct_pages, "page"),
                    counted(stats.lost, "event")));
    say_notes(stream);
  }
  return conclude(capture.target());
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
