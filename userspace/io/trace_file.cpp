#include "userspace/io/trace_file.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "emulator/names.h"
#include "userspace/io/terminal.h"

namespace tessera {

template <class Step>
auto TraceFile::naming_the_file(Step step) {
  try {
    return step();
  } catch (const UsageError&) {
    throw;
  } catch (const Error& error) {
    throw Error("{}: {}", name_, error.what());
  }
}

TraceFile::TraceFile(const std::string& path, ReadOptions options)
    : options_(std::move(options)), file_(std::make_unique<InputFile>(path)), name_(file_->name()) {
  open();
  select_streams();
}

void TraceFile::open() {
  reader_ = naming_the_file([&] { return open_trace(file_->read(), options_); });
}

void TraceFile::select_streams() {
  std::vector<std::string_view> kinds;
  for (const StreamInfo& stream : info().streams) {
    if (options_.stream.value_or(stream.kind) == stream.kind) {
      streams_.push_back(kinds.size());
    }
    kinds.push_back(name_of(stream.kind));
  }
  if (streams_.empty() && options_.stream) {
    throw Error("{} has no {} stream; choose --stream {}", file_->name(), name_of(*options_.stream),
                one_of(kinds));
  }
}

bool TraceFile::selected(const Batch& batch) const {
  return std::find(streams_.begin(), streams_.end(), batch.stream) != streams_.end();
}

void TraceFile::play(std::string_view activity, const Consumer& consume) {
  run(activity, [&](Batch& batch) {
    if (selected(batch)) {
      consume(batch);
    }
  });
}

TraceInfo TraceFile::play_and_rewind(std::string_view activity, const Consumer& consume) {
  TraceInfo complete;
  if (file_->rewindable()) {
    play(activity, consume);
    complete = info();
    reader_.reset();
  } else {
    const auto copy = OutputFile::scratch();
    const auto writer = choose_named("format", "tsr", output_formats()).open(*copy, info());
    run(activity, [&](Batch& batch) {
      writer->write(batch);
      if (selected(batch)) {
        consume(batch);
      }
    });
    writer->finish(complete = info());
    reader_.reset();
    file_ = std::make_unique<InputFile>(copy->readable_path());
    options_.format.clear();
  }
  open();
  return complete;
}

void TraceFile::refuse_if_empty() const {
  if (had_references_) {
    return;
  }
  std::string reasons = info().truncated ? " It was cut short before the first." : "";
  for (const std::size_t index : streams_) {
    for (const std::string& note : info().streams[index].notes) {
      reasons += " " + note;
    }
  }
  throw Error("{}: the trace is empty: it has no references.{}", name_, reasons);
}

void TraceFile::run(std::string_view activity, const Consumer& consume) {
  // Parcels leave in the order that they entered, so they can be reused round-robin. One thread
  // gets just one, which then stays in its cache.
  const int threads = tbb::this_task_arena::max_concurrency();
  std::vector<Parcel> parcels(threads == 1 ? 1 : std::min(threads, 6) + 2);
  std::size_t fetched = 0;
  std::uint64_t references = 0;
  Progress progress;

  const auto fetch = [&](tbb::flow_control& flow) {
    Parcel* parcel = &parcels[fetched++ % parcels.size()];
    if (!naming_the_file([&] { return reader_->fetch(*parcel); })) {
      flow.stop();
    }
    return parcel;
  };
  const auto unpack = [&](Parcel* parcel) {
    naming_the_file([&] { reader_->unpack(*parcel); });
    return parcel;
  };
  const auto resolve = [&](Parcel* parcel) {
    naming_the_file([&] { reader_->resolve(*parcel); });
    return parcel;
  };
  const auto deliver = [&](Parcel* parcel) {
    had_references_ = had_references_ || (parcel->batch.size() > 0 && selected(parcel->batch));
    references += parcel->batch.size();
    consume(parcel->batch);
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
}

}  // namespace tessera
