// Where a trace comes from: a file, a capture or an array.
#pragma once

#include "emulator/trace/sink.h"

namespace tessera {

class Source : public Interface {
 public:
  /// For messages.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Those that it plays, as indices into `info().streams`.
  [[nodiscard]] const std::vector<std::size_t>& streams() const { return streams_; }
  /// Names and notes are complete once the trace has been played.
  [[nodiscard]] virtual const TraceInfo& info() const = 0;
  /// Whether a slow sink would lose events, or take cores from the program that makes them.
  [[nodiscard]] virtual bool needs_quick_sink() const { return false; }

  /// Plays the whole trace into `sink`, and finishes that. `activity` labels any progress line.
  virtual void play(std::string_view activity, Sink& sink) = 0;
  /// The same, and then the trace can be played again. Returns the complete `info`, which
  /// rewinding may forget.
  virtual TraceInfo play_and_rewind(std::string_view activity, Sink& sink) {
    play(activity, sink);
    return info();
  }

 protected:
  explicit Source(std::string name) : name_(std::move(name)) {}

  /// Chooses the streams of one kind, or all of them.
  void select(const TraceInfo& info, std::optional<StreamKind> kind = {}) {
    for (std::size_t index = 0; index < info.streams.size(); ++index) {
      if (kind.value_or(info.streams[index].kind) == info.streams[index].kind) {
        streams_.push_back(index);
      }
    }
  }

 private:
  std::string name_;
  std::vector<std::size_t> streams_;
};

/// A trace whose batches are in memory.
class ArraySource final : public Source {
 public:
  ArraySource(TraceInfo info, std::vector<Batch> batches)
      : Source("the trace"), info_(std::move(info)), batches_(std::move(batches)) {
    select(info_);
  }

  [[nodiscard]] const TraceInfo& info() const override { return info_; }
  void play(std::string_view /*activity*/, Sink& sink) override {
    for (const Batch& batch : batches_) {
      sink.write(batch);
    }
    sink.finish(info_);
  }

 private:
  TraceInfo info_;
  std::vector<Batch> batches_;
};

}  // namespace tessera
