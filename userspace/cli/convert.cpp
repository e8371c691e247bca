#include "emulator/base/names.h"
#include "emulator/trace/formats/formats.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"

namespace tessera::cli {
namespace {

struct ConvertArguments {
  InputFlags input;
  Text to;
  Text output;
};

TraceInfo selection_of(const TraceFile& trace) {
  TraceInfo info{.origin = trace.info().origin, .truncated = trace.info().truncated};
  for (const std::size_t index : trace.streams()) {
    info.streams.push_back(trace.info().streams[index]);
  }
  return info;
}

int run(const ConvertArguments& arguments) {
  const std::string path = arguments.output.value_or("-");
  const OutputFormat& format =
      choose_named("output format", arguments.to.value_or(path.ends_with(".tsr") ? "tsr" : "text"),
                   output_formats());
  check_outputs({path}, arguments.input.path);
  const auto file = arguments.input.open();
  TraceFile& trace = *file;
  const std::vector<std::size_t>& streams = trace.streams();
  if (streams.size() > 1 && !format.holds_several_streams) {
    throw UsageError("{} has {} streams and the {} format holds one; choose it with --stream",
                     trace.name(), streams.size(), format.name);
  }
  const auto output = open_trace_output(path, format.binary);
  const auto writer = format.open(*output, selection_of(trace));
  Runner(RunFlags{}).on_threads([&] {
    trace.play("converting", [&](Batch& batch) {
      batch.stream = std::find(streams.begin(), streams.end(), batch.stream) - streams.begin();
      writer->write(batch);
    });
  });
  trace.refuse_if_empty();
  writer->finish(selection_of(trace));
  output->publish();
  for (const StreamInfo& stream : selection_of(trace).streams) {
    say_notes(stream);
  }
  warn_if_truncated(trace.info().truncated);
  return 0;
}

}  // namespace

Command convert_command() {
  const auto arguments = std::make_shared<ConvertArguments>();
  return {.name = "convert",
          .summary = "Write a trace in another format",
          .examples =
              "  tessera convert run.tsr | less\n"
              "  tessera convert pages.txt -o pages.tsr\n"
              "  tessera convert run.tsr --stream tlb --to pages -o tlb.txt\n",
          .flags = {arguments->input.flags(),
                    {{"--to", "NAME",
                      "text, tsr, pages, oracle or din (default: tsr for -o *.tsr, else text)",
                      &arguments->to},
                     {"-o,--output", "FILE", "Where to write (default: standard output)",
                      &arguments->output}}},
          .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
