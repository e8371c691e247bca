// Looking at a process from outside, to see what capture has done to it.
#pragma once

#include "tests/userspace/capture/capturing.h"

namespace tessera::test {

/// Whether its code, or that of a descendant, has a breakpoint that is not in the file.
bool has_breakpoints(pid_t process);
/// The kernel gives it a mapping when it first steps a probed instruction, and never takes it away.
bool was_ever_trapped(pid_t process);

/// Sends `signal` to a child, unless that is 0, and waits until it has stopped.
void stop(const Process& child, int signal);

}  // namespace tessera::test

#define NEEDS_AVX2() SKIP_UNLESS(__builtin_cpu_supports("avx2"), "avx2", "this CPU has no AVX2")
