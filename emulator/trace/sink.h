// Where a trace goes: to be evaluated, stored, shown live or replayed.
#pragma once

#include <functional>
#include <span>

#include "emulator/base/interface.h"
#include "emulator/trace/labels.h"

namespace tessera {

/// Calls come one at a time, though not always from one thread.
class Sink : public Interface {
 public:
  /// Takes each batch in turn.
  virtual void write(const Batch& batch) = 0;
  /// A live source gives every label as it comes, no later than the batch that needs it. It also
  /// calls this, perhaps with none, as soon as it is under way.
  virtual void label(std::span<const Label> /*labels*/) {}
  /// Ends the trace. `info` has all its names and notes.
  virtual void finish(const TraceInfo& /*info*/) {}
};

/// A sink that needs only the batches.
class EachBatch final : public Sink {
 public:
  explicit EachBatch(std::function<void(const Batch&)> take) : take_(std::move(take)) {}
  void write(const Batch& batch) override { take_(batch); }

 private:
  std::function<void(const Batch&)> take_;
};

}  // namespace tessera
