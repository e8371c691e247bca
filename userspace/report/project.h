#pragma once

#include "emulator/analysis/projection.h"
#include "userspace/io/trace_file.h"

namespace tessera {

/// Plays each selected stream of the trace through the designs that `request` asks for.
Report project(TraceFile& trace, const Request& request, Simd path);

}  // namespace tessera
