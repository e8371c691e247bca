// The oracle for single instructions: the processor itself, stepped with the trap flag.
#pragma once

#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera::test {

/// Runs the instruction at the thread's rip, with all its repetitions, on this process's own
/// memory. Returns the signal that it raised, or 0. The segment bases are this thread's.
int step_natively(ThreadState& thread);

}  // namespace tessera::test
