// A running program as a source of traces.
#pragma once

#include "userspace/capture/process/niceness.h"
#include "userspace/capture/tlb/tlb_source.h"
#include "userspace/io/output_file.h"
#include "userspace/io/trace_file.h"

namespace tessera {

std::span<const TlbSource> tlb_sources();

struct CaptureOptions {
  // The target is one of these three.
  std::vector<std::string> command;
  pid_t process = 0;
  std::optional<std::string> cgroup;

  Identity identity;           ///< Of a command.
  bool divert_output = false;  ///< Whether a command's standard output goes to standard error.
  std::set<StreamKind> streams{StreamKind::tlb, StreamKind::page_cache};
  std::optional<Seconds> duration;
  const TlbSource* tlb_source = tlb_sources().data();
  TlbOptions tlb;
  std::uint32_t ring_bytes = Programs::usual_ring_bytes;
};

/// The first play lasts until the target exits, the duration is over, or SIGINT, SIGTERM or SIGHUP
/// arrives. A command does not start before it. Further plays are from a copy.
class Capture final : public Source {
 public:
  /// `copy` may be null. It gets the trace, and is published as soon as the target is running.
  Capture(CaptureOptions options, std::unique_ptr<OutputFile> copy);

  [[nodiscard]] const Target& target() const { return target_; }
  [[nodiscard]] const TraceInfo& info() const override { return info_; }
  [[nodiscard]] bool needs_quick_sink() const override { return !options_.tlb_source->launches; }

  void play(std::string_view activity, Sink& sink) override;
  TraceInfo play_and_rewind(std::string_view activity, Sink& sink) override;

 private:
  // A source may raise the priority. On a crowded machine, the plays from the copy need that too.
  KeptNiceness niceness_;
  CaptureOptions options_;
  std::unique_ptr<OutputFile> copy_;
  std::unique_ptr<TlbPlan> tlb_;  // Null without that stream.
  Target target_;
  TraceInfo info_;
  bool over_ = false;
};

}  // namespace tessera
