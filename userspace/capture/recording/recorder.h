#pragma once

#include <map>
#include <mutex>

#include "emulator/trace/batch_builder.h"
#include "emulator/trace/sink.h"
#include "userspace/capture/recording/clock.h"

namespace tessera {

/// Collects the streams of a capture, from any threads, and hands them to a sink in batches.
class Recorder {
 public:
  /// `info` gains the labels. Both must outlive it.
  Recorder(Sink& sink, TraceInfo& info);

  [[nodiscard]] bool records(StreamKind kind) const { return streams_.contains(kind); }
  /// `time` as a trace has it.
  [[nodiscard]] std::uint64_t since_start(Clock::time_point time) const;

  /// Adds `first`, and the same reference to each of the next `pages` − 1 pages.
  void add(StreamKind kind, Reference first, std::uint64_t pages = 1);
  void add(StreamKind kind, const Event& event);
  void add(StreamKind kind, Event::Kind event, std::uint64_t value) {
    add(kind, Event{.kind = event, .value = value});
  }
  /// For a stream whose collector makes its own batches.
  void add(StreamKind kind, Batch& batch);
  /// Adds an event for as much as `total` has grown since the last call for that kind of event.
  void raise_total(StreamKind kind, Event::Kind event, std::uint64_t total);

  void name(SpaceId file, std::string path);
  void label(Label::Kind kind, StreamKind stream, std::uint32_t id, std::string text);
  void note(StreamKind kind, const std::string& sentence);

  /// Hands everything so far to the sink.
  void flush();
  void finish();
  /// As of the last flush.
  [[nodiscard]] std::uint64_t references(StreamKind kind) const;

 private:
  struct Stream {
    std::size_t index;
    BatchBuilder builder;
    std::uint64_t references = 0;
    std::map<Event::Kind, std::uint64_t> totals;
  };

  void write(Stream& stream);
  void write(Stream& stream, const Batch& batch);

  mutable std::mutex mutex_;
  Clock::time_point start_ = Clock::now();
  Sink& sink_;
  TraceInfo& info_;
  std::map<StreamKind, Stream> streams_;
  std::vector<Label> labels_;
  Batch batch_;
};

}  // namespace tessera
