#pragma once

#include "userspace/sweep/journal.h"

namespace tessera::sweep {

/// Works out what the plan lacks, on TBB's threads, and records it. What fails is told on standard
/// error and stays missing, and the rest goes on.
void run_here(Plan& plan, Journal& journal, Bytes memory_limit, Simd isa);

}  // namespace tessera::sweep
