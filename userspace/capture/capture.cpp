#include "userspace/capture/capture.h"

#include "userspace/capture/kernel_streams.h"
#include "userspace/capture/origin.h"
#include "userspace/capture/procfs.h"
#include "userspace/capture/requirements.h"
#include "userspace/capture/schedule.h"
#include "userspace/capture/tlb/prober.h"
#include "userspace/capture/tlb/self_check.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

constexpr auto drain_period = 10ms;
constexpr double command_budget = 0.5;
constexpr double service_budget = 0.1;

/// The way to place probes, once it has proved harmless on this kernel.
UprobeApi proven_uprobe_api(const CaptureOptions& options) {
  const UprobeApi api = options.uprobes ? *options.uprobes : best_uprobe_api();
  if (options.streams.contains(StreamKind::tlb) && options.tlb.source != TlbSource::pmu) {
    if (const std::string finding = self_check(api); !finding.empty()) {
      throw Error(
          "probes failed their self-check, so none was placed on the target: {}. --tlb-source "
          "exact and --capture page-cache need none.",
          finding);
    }
  }
  return api;
}

std::string progress_line(const Recording& recording, Clock::duration elapsed) {
  std::string line = fmt::format("capturing for {} s", elapsed / 1s);
  for (const auto& [kind, recorded] : recording) {
    line += fmt::format(", {} {}", name_of(kind), with_commas(recorded.census.references));
  }
  return line + " (Ctrl-C ends it)";
}

class Session {
 public:
  Session(Target& target, const CaptureOptions& options, ByteSink& sink)
      : target_(target),
        options_(options),
        schedule_(target, options.duration),
        programs_(
            {options.streams, proven_uprobe_api(options), options.ring_bytes, target.cgroup_fd()}),
        recorder_(sink, describe(target, options), options.watcher),
        streams_(programs_, recorder_) {}

  void start() {
    const std::vector<pid_t> family =
        target_.pid() > 0 ? family_of(target_.pid()) : std::vector<pid_t>();
    if (target_.is_command()) {
      programs_.track_from_exec(target_.pid());
    } else if (!family.empty()) {
      programs_.track(family);
    }
    if (recorder_.records(StreamKind::tlb)) {
      TlbOptions tlb = options_.tlb;
      tlb.budget = tlb.budget.value_or(target_.is_command() ? command_budget : service_budget);
      prober_.emplace(programs_, recorder_, family, tlb);
    }
    target_.start();
  }

  void run() {
    const Clock::time_point began = Clock::now();
    Progress progress;
    while (!target_.has_exited(streams_.drain() ? drain_period : 0ms)) {
      const Clock::time_point now = Clock::now();
      if (schedule_.is_over(now, now - began)) {
        return;
      }
      if (suspend_signal_.take()) {
        suspend();
      }
      if (schedule_.flush_is_due(now)) {
        recorder_.flush();
      }
      progress.update([&] { return progress_line(recorder_.recording(), now - began); });
    }
  }

  Recording finish() {
    const bool exited = target_.has_exited();
    if (prober_) {
      prober_->finish();
    }
    const std::vector<pid_t> survivors = programs_.tracked();
    programs_.detach();
    streams_.finish();
    if (exited && !survivors.empty()) {
      note_everywhere(fmt::format(
          "The capture ended with the target, which left {} running. Use -p {} to capture more.",
          counted(survivors.size(), "child process"), survivors.front()));
    }
    if (const std::uint64_t missed = programs_.count(TSR_LOST_PROCESSES); missed > 0) {
      note_everywhere(fmt::format("Missed {}: the target had too many at once.",
                                  counted(missed, "child process")));
    }
    recorder_.finish();
    return recorder_.recording();
  }

 private:
  void note_everywhere(const std::string& sentence) {
    for (const StreamKind kind : options_.streams) {
      recorder_.note(kind, sentence);
    }
  }

  /// Ctrl-Z. Stopping with probes armed would leave the target crawling.
  void suspend() {
    const auto between_bursts = prober_ ? prober_->pause() : std::unique_lock<std::mutex>();
    recorder_.flush();
    (void)raise(SIGSTOP);
  }

  Target& target_;
  const CaptureOptions& options_;
  Schedule schedule_;
  HeldSignals suspend_signal_{SIGTSTP};
  Programs programs_;
  Recorder recorder_;
  KernelStreams streams_;
  std::optional<Prober> prober_;
};

}  // namespace

TraceInfo describe(const Target& target, const CaptureOptions& options) {
  const std::set<StreamKind>& kinds = options.streams;
  TraceInfo info{.origin = origin_of(target)};
  for (const StreamInfo& stream :
       {Prober::describe(options.tlb.source), KernelStreams::describe_page_cache(),
        KernelStreams::describe_faults()}) {
    if (kinds.contains(stream.kind)) {
      info.streams.push_back(stream);
      info.streams.back().begins_mid_run |= !target.is_command();
      if (stream.kind != StreamKind::tlb && kinds.contains(StreamKind::tlb) &&
          options.tlb.source != TlbSource::pmu) {
        info.streams.back().left_out +=
            " TLB probes add a few faults, on the code that they probed.";
      }
    }
  }
  return info;
}

Recording capture(Target& target, const CaptureOptions& options, OutputFile& output) {
  check_requirements(options.streams.contains(StreamKind::tlb));
  if (options.streams.contains(StreamKind::tlb) && target.pid() > 0 && !target.is_command()) {
    if (const std::string obstacle = obstacle_to_reading(target.pid()); !obstacle.empty()) {
      throw Error("{}. --capture page-cache reads none.", obstacle);
    }
  }
  allow_many_descriptors();
  Session session(target, options, output);
  session.start();
  output.publish();
  session.run();
  return session.finish();
}

}  // namespace tessera
