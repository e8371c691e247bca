#pragma once

#include "emulator/analysis/results/projection.h"
#include "userspace/io/trace_file.h"

namespace tessera {

/// Plays each selected stream of the trace through the designs that `request` asks for.
Report project(Source& trace, const Request& request, Simd isa);

}  // namespace tessera
