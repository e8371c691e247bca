#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/generators/generator.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/formats/formats.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/values.h"
#include "userspace/io/terminal.h"

namespace tessera::cli {
namespace {

struct GenArguments {
  Text kind;
  Text output;
  Text to;
  Text stream;
};

int run(const GenArguments& arguments) {
  const SyntheticStream stream = parse_generator(*arguments.kind);
  const OutputFormat& format =
      choose_named("output format", arguments.to.value_or("tsr"), output_formats());
  const TraceInfo info{
      .origin = {.target = stream.text},
      .streams = {{.kind = stream_kind(arguments.stream.value_or("page-cache")), .source = "gen"}}};
  const auto output = open_trace_output(arguments.output.value_or("-"), format.binary);
  const auto writer = format.open(*output, info);

  BatchBuilder builder(0, {});
  Batch batch;
  std::uint64_t references = 0;
  Progress progress;
  const auto flush = [&] {
    builder.take(batch);
    writer->write(batch);
    references += batch.size();
    progress.update([&] { return "generating: " + counted(references, "reference"); });
  };
  stream.run([&](PageNumber page) {
    if (builder.full()) {
      flush();
    }
    builder.add({.page = page});
  });
  flush();
  writer->finish(info);
  output->publish();
  return 0;
}

std::string kinds() {
  std::string text = "\nKinds (`tessera models` gives their keys):\n";
  for (const Generator& generator : generators()) {
    text += fmt::format("  {:<12} {}\n", generator.name, generator.summary);
  }
  return text;
}

}  // namespace

Command gen_command() {
  const auto arguments = std::make_shared<GenArguments>();
  return {
      .name = "gen",
      .summary = "Generate a synthetic trace, or one of the papers' adversaries",
      .examples =
          "  tessera gen zipf:pages=1Mi,references=10000000 -o zipf.tsr\n"
          "  tessera gen loop:pages=3072+scan:pages=8Ki,first=1Mi | tessera report -\n" +
          kinds(),
      .flags = {{{"kind", "KIND[:key=value,...]", "A+B is A and then B", &arguments->kind},
                 {"-o,--output", "FILE", "Where to write (default: standard output)",
                  &arguments->output},
                 {"--to", "NAME", "tsr, text, pages, oracle or din (default: tsr)", &arguments->to},
                 {"--stream", "KIND", "What to call it (default: page-cache)",
                  &arguments->stream}}},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
