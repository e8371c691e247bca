#include "userspace/cli/exact_run.h"

#include "userspace/cli/values.h"

namespace tessera::cli {
namespace {

ExactOptions exact_options(const CaptureFlags& flags, const CaptureOptions& options) {
  ExactOptions exact{.filter = !flags.unfiltered,
                     .huge_pages = options.tlb.huge_pages,
                     .duration = options.duration};
  if (flags.skip && flags.skip->ends_with('s')) {
    exact.skipped_time = Seconds(positive_number("--skip", *flags.skip, 1e9, "s"));
  } else if (flags.skip) {
    exact.skipped_references = parse_count("--skip", *flags.skip);
  }
  return exact;
}

}  // namespace

ExactRun::ExactRun(const CaptureFlags& flags, const CaptureOptions& options, bool stdout_taken)
    : tracer_(exact_options(flags, options)),
      target_(tracer_.prepare(flags.command, stdout_taken, flags.identity())),
      info_(tracer_.describe(target_)) {}

void ExactRun::trace(OutputFile* output, const Watcher& watcher) {
  std::optional<TsrWriter> writer;
  const TraceInfo nameless = info_;
  tracer_.trace(target_, [&](std::span<const tsr::Label> labels, const Batch& batch) {
    for (const tsr::Label& label : labels) {
      tsr::apply(label, info_);
    }
    if (output != nullptr && !writer) {
      writer.emplace(*output, nameless);
      output->publish();
    }
    if (writer) {
      writer->write(labels);
    }
    if (writer && !batch.empty()) {
      writer->write(batch);
    }
    watcher(labels, batch);
  });
  if (writer) {
    writer->finish(nameless);
  }
}

}  // namespace tessera::cli
