#pragma once

#include "emulator/interface.h"
#include "emulator/trace/batch.h"
#include "emulator/trace/info.h"

namespace tessera {

class TraceWriter : public Interface {
 public:
  virtual void write(const Batch& batch) = 0;
  /// Ends the trace. `info` is what the writer began with, plus all the names and notes since.
  virtual void finish(const TraceInfo& /*info*/) {}
};

}  // namespace tessera
