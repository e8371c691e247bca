#include "userspace/capture/recording/recorder.h"

#include <utility>

namespace tessera {

Recorder::Recorder(Sink& sink, TraceInfo& info) : sink_(sink), info_(info) {
  for (const StreamInfo& stream : info_.streams) {
    const std::size_t index = streams_.size();
    streams_.emplace(stream.kind, Stream{index, BatchBuilder(index, stream.fields)});
  }
}

std::uint64_t Recorder::since_start(Clock::time_point time) const {
  return static_cast<std::uint64_t>(std::max(time - start_, {}) / std::chrono::nanoseconds(1));
}

void Recorder::add(StreamKind kind, Reference first, std::uint64_t pages) {
  const std::scoped_lock lock(mutex_);
  Stream& stream = streams_.at(kind);
  for (; pages > 0; --pages, ++first.page) {
    if (stream.builder.full()) {
      write(stream);
    }
    stream.builder.add(first);
  }
}

void Recorder::add(StreamKind kind, const Event& event) {
  const std::scoped_lock lock(mutex_);
  Stream& stream = streams_.at(kind);
  if (stream.builder.full()) {
    write(stream);
  }
  stream.builder.add(event);
}

void Recorder::add(StreamKind kind, Batch& batch) {
  const std::scoped_lock lock(mutex_);
  batch.stream = streams_.at(kind).index;
  write(streams_.at(kind), batch);
}

void Recorder::raise_total(StreamKind kind, Event::Kind event, std::uint64_t total) {
  std::unique_lock lock(mutex_);
  const std::uint64_t before = std::exchange(streams_.at(kind).totals[event], total);
  lock.unlock();
  if (total > before) {
    add(kind, event, total - before);
  }
}

void Recorder::name(SpaceId file, std::string path) {
  label(Label::Kind::path, StreamKind::page_cache, raw(file), std::move(path));
}

void Recorder::note(StreamKind kind, const std::string& sentence) {
  label(Label::Kind::note, kind, 0, sentence);
}

void Recorder::label(Label::Kind kind, StreamKind stream, std::uint32_t id, std::string text) {
  const std::scoped_lock lock(mutex_);
  apply(labels_.emplace_back(Label{kind, streams_.at(stream).index, id, std::move(text)}), info_);
}

void Recorder::flush() {
  const std::scoped_lock lock(mutex_);
  for (auto& [kind, stream] : streams_) {
    write(stream);
  }
}

void Recorder::finish() {
  flush();
  const std::scoped_lock lock(mutex_);
  sink_.finish(info_);
}

std::uint64_t Recorder::references(StreamKind kind) const {
  const std::scoped_lock lock(mutex_);
  return streams_.at(kind).references;
}

void Recorder::write(Stream& stream) {
  stream.builder.take(batch_);
  write(stream, batch_);
}

// Labels go first, so that a trace that is cut short has the names of what it holds.
void Recorder::write(Stream& stream, const Batch& batch) {
  sink_.label(std::exchange(labels_, {}));
  if (!batch.empty()) {
    stream.references += batch.size();
    sink_.write(batch);
  }
}

}  // namespace tessera
