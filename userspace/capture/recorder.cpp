#include "userspace/capture/recorder.h"

#include <utility>

namespace tessera {

Recorder::Recorder(ByteSink& sink, TraceInfo info, Watcher watcher)
    : info_(std::move(info)), writer_(sink, info_), watcher_(std::move(watcher)) {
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

void Recorder::raise_total(StreamKind kind, Event::Kind event, std::uint64_t total) {
  std::unique_lock lock(mutex_);
  const std::uint64_t before = std::exchange(streams_.at(kind).totals[event], total);
  lock.unlock();
  if (total > before) {
    add(kind, event, total - before);
  }
}

void Recorder::name(SpaceId file, std::string path) {
  label(tsr::Label::Kind::path, StreamKind::page_cache, raw(file), std::move(path));
}

void Recorder::note(StreamKind kind, const std::string& sentence) {
  label(tsr::Label::Kind::note, kind, 0, sentence);
}

void Recorder::label(tsr::Label::Kind kind, StreamKind stream, std::uint32_t id, std::string text) {
  const std::scoped_lock lock(mutex_);
  if (kind == tsr::Label::Kind::note) {
    streams_.at(stream).recorded.notes.push_back(text);
  }
  labels_.push_back({kind, streams_.at(stream).index, id, std::move(text)});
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
  writer_.finish(info_);
}

Recording Recorder::recording() const {
  const std::scoped_lock lock(mutex_);
  Recording recording;
  for (const auto& [kind, stream] : streams_) {
    recording.emplace(kind, stream.recorded);
  }
  return recording;
}

// Labels go first, so that a trace that is cut short has the names of what it holds.
void Recorder::write(Stream& stream) {
  const std::vector<tsr::Label> labels = std::exchange(labels_, {});
  writer_.write(labels);
  batch_.clear();
  if (!stream.builder.empty()) {
    stream.builder.take(batch_);
    stream.recorded.census.add(batch_);
    writer_.write(batch_);
  }
  if (watcher_) {
    watcher_(labels, batch_);
  }
}

}  // namespace tessera
