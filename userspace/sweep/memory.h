#pragma once

#include "emulator/model/spec.h"
#include "emulator/units.h"
#include "userspace/io/fd.h"

namespace tessera::sweep {

/// Half of the machine's memory, or all that a cgroup or Slurm allows if that is less.
Bytes usual_memory_limit();

/// A lower bound on what a model takes as it is built, whatever the trace.
Bytes least_memory_of(const ModelSpec& spec);

/// Tells how much memory this process holds, in a few microseconds and on any thread.
class MemoryGauge {
 public:
  MemoryGauge();
  [[nodiscard]] Bytes resident() const;

 private:
  Fd statm_;
};

}  // namespace tessera::sweep
