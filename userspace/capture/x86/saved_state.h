// A thread's state as the kernel keeps it, turned into what the translator takes.
#pragma once

#include "bpf/exchange.h"
#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera {

ThreadRegisters registers_from(const tsr_registers& saved);
ThreadState state_from(const tsr_snapshot& saved);

}  // namespace tessera
