// A whole capture: from a target to a .tsr trace.
#pragma once

#include <chrono>
#include <optional>
#include <set>

#include "userspace/capture/programs.h"
#include "userspace/capture/recorder.h"
#include "userspace/capture/target.h"
#include "userspace/capture/tlb/tlb_options.h"
#include "userspace/io/output_file.h"

namespace tessera {

struct CaptureOptions {
  std::set<StreamKind> streams{StreamKind::tlb, StreamKind::page_cache};
  std::optional<std::chrono::duration<double>> duration;
  TlbOptions tlb;
  std::optional<UprobeApi> uprobes;  ///< By default, the best that the kernel has.
  std::uint32_t ring_bytes = Programs::usual_ring_bytes;
  Watcher watcher;  ///< If there is one, it must be quick.
};

/// What `capture` will record, without names.
TraceInfo describe(const Target& target, const CaptureOptions& options);

/// Captures until the target exits, the duration is over, or SIGINT, SIGTERM or SIGHUP arrives.
/// `output` is published as soon as the target is running.
Recording capture(Target& target, const CaptureOptions& options, OutputFile& output);

}  // namespace tessera
