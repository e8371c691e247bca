#pragma once

#include "emulator/trace/batch.h"
#include "emulator/trace/numbering.h"

namespace tessera {

/// Turns one stream's references and events into batches.
class BatchBuilder {
 public:
  BatchBuilder(std::size_t stream, Fields fields) : stream_(stream), fields_(fields) {}

  /// The builder must not be full.
  void add(const Reference& reference);
  /// Its `position` is filled in.
  void add(Event event);
  void add(Event::Kind kind, std::uint64_t value) { add(Event{.kind = kind, .value = value}); }

  [[nodiscard]] bool empty() const { return batch_.empty(); }
  [[nodiscard]] bool full() const {
    return batch_.size() == Batch::capacity || batch_.events.size() == Batch::capacity;
  }

  /// Moves what was added into `batch`, whose memory serves for the next one.
  void take(Batch& batch);

 private:
  std::size_t stream_;
  Fields fields_;
  PageNumbering numbering_;
  Batch batch_;
};

}  // namespace tessera
