// `record` and `profile` with the exact source.
#pragma once

#include "userspace/cli/capture_flags.h"
#include "userspace/exact/tracer.h"

namespace tessera::cli {

class ExactRun {
 public:
  /// `stdout_taken` keeps the command's output out of what Tessera writes there.
  ExactRun(const CaptureFlags& flags, const CaptureOptions& options, bool stdout_taken);

  [[nodiscard]] const Target& target() const { return target_; }
  /// It has all its names once `trace` has returned.
  [[nodiscard]] const TraceInfo& info() const { return info_; }

  /// Hands the stream to `watcher`, and writes it to `output` unless that is null.
  void trace(OutputFile* output, const Watcher& watcher);

 private:
  ExactTracer tracer_;
  Target target_;
  TraceInfo info_;
};

}  // namespace tessera::cli
