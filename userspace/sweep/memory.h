#pragma once

#include "emulator/model/spec.h"
#include "emulator/units.h"

namespace tessera::sweep {

/// Half of the machine's memory, or most of what the system allows if that is less.
Bytes usual_memory_limit();

/// A lower bound on what a model takes as it is built, whatever the trace.
Bytes least_memory_of(const ModelSpec& spec);

}  // namespace tessera::sweep
