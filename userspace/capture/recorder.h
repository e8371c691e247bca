#pragma once

#include <map>
#include <mutex>

#include "emulator/analysis/census.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/tsr/tsr.h"
#include "userspace/capture/clock.h"
#include "userspace/capture/watcher.h"

namespace tessera {

/// What a capture put in one stream.
struct Recorded {
  Census census;
  std::vector<std::string> notes;
};
using Recording = std::map<StreamKind, Recorded>;

/// Collects the streams of a capture, from any threads, into a .tsr trace.
class Recorder {
 public:
  Recorder(ByteSink& sink, TraceInfo info, Watcher watcher = {});

  [[nodiscard]] bool records(StreamKind kind) const { return streams_.contains(kind); }
  /// `time` as a trace has it.
  [[nodiscard]] std::uint64_t since_start(Clock::time_point time) const;

  /// Adds `first`, and the same reference to each of the next `pages` − 1 pages.
  void add(StreamKind kind, Reference first, std::uint64_t pages = 1);
  void add(StreamKind kind, const Event& event);
  void add(StreamKind kind, Event::Kind event, std::uint64_t value) {
    add(kind, Event{.kind = event, .value = value});
  }
  /// Adds an event for as much as `total` has grown since the last call for that kind of event.
  void raise_total(StreamKind kind, Event::Kind event, std::uint64_t total);

  void name(SpaceId file, std::string path);
  void label(tsr::Label::Kind kind, StreamKind stream, std::uint32_t id, std::string text);
  void note(StreamKind kind, const std::string& sentence);

  /// Hands everything so far to the sink.
  void flush();
  void finish();
  /// As of the last flush.
  [[nodiscard]] Recording recording() const;

 private:
  struct Stream {
    std::size_t index;
    BatchBuilder builder;
    Recorded recorded;
    std::map<Event::Kind, std::uint64_t> totals;
  };

  void write(Stream& stream);

  mutable std::mutex mutex_;
  Clock::time_point start_ = Clock::now();
  TraceInfo info_;
  TsrWriter writer_;
  Watcher watcher_;
  std::map<StreamKind, Stream> streams_;
  std::vector<tsr::Label> labels_;
  Batch batch_;
};

}  // namespace tessera
