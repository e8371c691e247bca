// The flags that `record`, `profile` and `top` share.
#pragma once

#include "userspace/capture/capture.h"
#include "userspace/cli/command.h"

namespace tessera::cli {

struct CaptureFlags {
  Text pid;
  Text cgroup;
  Texts command;
  Text streams;
  Text duration;
  Text budget;
  Text max_pause;
  Text tlb_source;
  Text ring;
  Text skip;
  Text pmu_event;
  Text pmu_period;
  bool unfiltered = false;
  bool small_pages = false;
  bool keep_root = false;

  Flags flags();
  /// Where eBPF is not allowed, these may fall back on the exact source, and say so.
  /// `stdout_taken` keeps a command's output out of what Tessera writes there.
  [[nodiscard]] CaptureOptions options(bool stdout_taken) const;
};

/// The status to exit with: a command's own. Says so if it failed or is still running.
int conclude(const Target& target);

}  // namespace tessera::cli
