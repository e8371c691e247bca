#pragma once

#include "userspace/capture/capture.h"

namespace tessera {

/// Starts the target, feeds the recorder until the capture is over, and finishes it. `tlb` is null
/// without that stream.
void run_session(Target& target, const CaptureOptions& options, TlbPlan* tlb, Recorder& recorder);

}  // namespace tessera
