#include "userspace/io/trace_file.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "emulator/base/names.h"
#include "emulator/trace/formats/formats.h"
#include "emulator/trace/tsr/tsr.h"
#include "userspace/io/input_file.h"
#include "userspace/io/output_file.h"
#include "userspace/io/reading_flags.h"
#include "userspace/io/terminal.h"

namespace tessera {

TraceFile::TraceFile(const std::string& path, ReadOptions options)
    : TraceFile(std::make_unique<InputFile>(path), std::move(options)) {}

TraceFile::TraceFile(std::unique_ptr<InputFile> file, ReadOptions options)
    : Source(file->name()), options_(std::move(options)), file_(std::move(file)) {
  open();
  select(info(), options_.stream);
  if (streams().empty() && options_.stream) {
    std::vector<std::string_view> kinds;
    for (const StreamInfo& stream : info().streams) {
      kinds.push_back(name_of(stream.kind));
    }
    throw Error("{} has no {} stream; choose --stream {}", name(), name_of(*options_.stream),
                one_of(kinds));
  }
}

TraceFile::~TraceFile() = default;

const TraceInfo& TraceFile::info() const { return reader_->info(); }

void TraceFile::warn_of_unused_options() const {
  if (options_.fetches && !reader_->has_fetches()) {
    say(fmt::format("--fetches has no effect on {}: its format does not tell fetches apart",
                    name()));
  }
}

void TraceFile::warn_of_doubt() const {
  if (const Doubt* doubt = reader_->doubt()) {
    say_doubt(name(), *doubt);
  }
}

void TraceFile::open() {
  reader_.reset();
  reader_ = within(name(), [&] { return open_trace(file_->read(), options_, flags_for); });
}

void TraceFile::play(std::string_view activity, Sink& sink) {
  play(activity, [&](Batch& batch) { sink.write(batch); });
  sink.finish(info());
}

void TraceFile::play(std::string_view activity, const Consumer& consume) {
  run(activity, consume, nullptr);
}

TraceInfo TraceFile::play_and_rewind(std::string_view activity, Sink& sink) {
  TraceInfo complete = play_and_rewind(activity, [&](Batch& batch) { sink.write(batch); });
  sink.finish(complete);
  return complete;
}

TraceInfo TraceFile::play_and_rewind(std::string_view activity, const Consumer& consume) {
  if (file_->rewindable()) {
    if (file_->watch_for_changes()) {
      open();
    }
    play(activity, consume);
    TraceInfo complete = info();
    open();
    return complete;
  }
  const auto copy = OutputFile::scratch();
  TsrWriter writer(*copy, info());
  run(activity, consume, &writer);
  TraceInfo complete = info();
  writer.finish(complete);
  reader_.reset();
  file_ = std::make_unique<InputFile>(copy->readable_path());
  options_.format.clear();
  open();
  return complete;
}

void TraceFile::refuse_if_empty() const {
  if (had_references_) {
    return;
  }
  std::string reasons = info().truncated ? " It was cut short before the first." : "";
  for (const std::size_t index : streams()) {
    for (const std::string& note : info().streams[index].notes) {
      reasons += " " + note;
    }
  }
  throw Error("{}: the trace is empty: it has no references.{}", name(), reasons);
}

void TraceFile::run(std::string_view activity, const Consumer& consume, Sink* copy) {
  // Parcels leave in the order that they entered, so they can be reused round-robin. One thread
  // gets just one, which then stays in its cache.
  const int threads = tbb::this_task_arena::max_concurrency();
  std::vector<Parcel> parcels(threads == 1 ? 1 : std::min(threads, 6) + 2);
  std::size_t fetched = 0;
  std::uint64_t references = 0;
  Progress progress;

  const auto fetch = [&](tbb::flow_control& flow) {
    Parcel* parcel = &parcels[fetched++ % parcels.size()];
    if (!within(name(), [&] { return reader_->fetch(*parcel); })) {
      flow.stop();
    }
    return parcel;
  };
  const auto unpack = [&](Parcel* parcel) {
    within(name(), [&] { reader_->unpack(*parcel); });
    return parcel;
  };
  const auto resolve = [&](Parcel* parcel) {
    within(name(), [&] { reader_->resolve(*parcel); });
    return parcel;
  };
  const auto deliver = [&](Parcel* parcel) {
    Batch& batch = parcel->batch;
    references += batch.size();
    if (copy != nullptr) {
      copy->write(batch);
    }
    if (std::ranges::count(streams(), batch.stream) > 0) {
      had_references_ = had_references_ || batch.size() > 0;
      consume(batch);
    }
    progress.update([&] {
      const auto fraction = file_->fraction_read();
      return fmt::format("{}: {}{}", activity, counted(references, "reference"),
                         fraction ? fmt::format(", {:.0f}%", *fraction * 100) : "");
    });
  };

  using tbb::filter_mode;
  using tbb::make_filter;
  tbb::parallel_pipeline(parcels.size(),
                         make_filter<void, Parcel*>(filter_mode::serial_in_order, fetch) &
                             make_filter<Parcel*, Parcel*>(filter_mode::parallel, unpack) &
                             make_filter<Parcel*, Parcel*>(filter_mode::serial_in_order, resolve) &
                             make_filter<Parcel*, void>(filter_mode::serial_in_order, deliver));
  within(name(), [&] { file_->refuse_if_changed(); });
}

}  // namespace tessera
