// How much memory this process may have, and how much it has.
#pragma once

#include <thread>

#include "emulator/base/units.h"
#include "userspace/io/fd.h"

namespace tessera {

Bytes machine_memory();
/// The least of the machine's memory and the limits of its cgroups, Slurm and `ulimit -m`.
Bytes allowed_memory();
/// The same, or `ulimit -v` if that is less.
Bytes memory_for_models();

/// How many threads `ulimit -v` leaves room for. TBB aborts if it cannot start one.
int threads_that_fit();

/// Tells how much memory this process holds, in a few microseconds and on any thread.
class MemoryGauge {
 public:
  MemoryGauge();
  [[nodiscard]] Bytes resident() const;

 private:
  Fd statm_;
};

/// While it lives, a process that nears `allowed_memory` ends with a message and status 1. Linux
/// refuses no memory until it is touched, and then kills something: perhaps another program.
class MemoryGuard {
 public:
  MemoryGuard();

 private:
  std::jthread watcher_;
};

}  // namespace tessera
