#pragma once

#include "emulator/analysis/results/projection.h"
#include "emulator/analysis/results/request.h"
#include "emulator/trace/source.h"

namespace tessera {

/// Plays each selected stream of the trace through the designs that `request` asks for.
Report project(Source& trace, const Request& request, Simd isa = best_simd());

}  // namespace tessera
