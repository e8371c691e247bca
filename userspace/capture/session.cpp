#include "userspace/capture/session.h"

#include "userspace/capture/kernel/kernel_streams.h"
#include "userspace/capture/kernel/requirements.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/capture/process/signals.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

constexpr auto flush_period = 500ms;  // So that a slow stream reaches the disk.
/// Ctrl-C reaches a command too. Its last moments, and its status, are worth a short wait.
constexpr auto grace = 500ms;

/// Each waking takes a CPU from some task, so the buffer is left for as long as it can safely be.
std::chrono::milliseconds drain_period(std::uint32_t ring_bytes) {
  constexpr std::uint32_t most_bytes_in_millisecond = 512 << 10;
  return std::clamp(1ms * (ring_bytes / most_bytes_in_millisecond), 10ms, 100ms);
}

class Session {
 public:
  Session(Target& target, const CaptureOptions& options, TlbPlan* tlb, Recorder& recorder)
      : target_(target), options_(options), recorder_(recorder) {
    Programs::Options wanted{options.streams, UprobeApi::single, options.ring_bytes,
                             target.cgroup_fd()};
    if (wanted.streams.erase(StreamKind::tlb) > 0) {
      tlb->prepare(target, wanted);
    }
    allow_many_descriptors();
    const std::vector<pid_t> family =
        target.pid() > 0 ? family_of(target.pid()) : std::vector<pid_t>();
    if (!wanted.streams.empty()) {
      check_requirements(Needs::tracepoints);
      kernel_.emplace(programs_.emplace(wanted), recorder);
      if (target.is_command()) {
        programs_->track_from_exec(target.pid());
      } else if (!family.empty()) {
        programs_->track(family);
      }
    }
    if (tlb != nullptr) {
      tlb_ = tlb->start({target, programs_ ? &*programs_ : nullptr, recorder, family});
    }
    target.start();
  }
  /// A signal that came while the capture was being wound up has had its wish.
  ~Session() { stop_signals_.take(); }

  void run() {
    Progress progress;
    const Clock::time_point started = Clock::now();
    Clock::time_point flushed;
    for (Clock::time_point now = started, began = now; now < end_; now = Clock::now()) {
      if (tlb_ && tlb_->starting_up()) {
        began = now;
      } else if (now - flushed >= flush_period) {
        recorder_.flush();
        flushed = now;
      }
      const bool idle = (!kernel_ || kernel_->drain()) && !(tlb_ && tlb_->collect());
      const Seconds left = options_.duration.value_or(Seconds::max()) - (now - began);
      const auto rest = std::chrono::ceil<std::chrono::milliseconds>(
          std::clamp<Seconds>(left, 0s, drain_period(options_.ring_bytes)));
      if (target_.has_exited(idle ? rest : 0ms) || target_.is_removed_cgroup() || left <= 0s) {
        return;
      }
      attend_to_signals(now);
      progress.update([&] { return progress_line(now - started); });
    }
  }

  void finish() {
    const bool exited = target_.has_exited();
    if (tlb_) {
      tlb_->finish();
    }
    if (programs_) {
      const std::vector<pid_t> survivors = programs_->tracked();
      programs_->detach();
      kernel_->finish();
      if (exited && !survivors.empty()) {
        note_everywhere(fmt::format(
            "The capture ended with the target, which left {} running. Use -p {} to capture more.",
            counted(survivors.size(), "child process"), survivors.front()));
      }
      if (const std::uint64_t missed = programs_->count(TSR_LOST_PROCESSES); missed > 0) {
        note_everywhere(fmt::format("Missed {}: the target had too many at once.",
                                    counted(missed, "child process")));
      }
    }
    recorder_.finish();
  }

 private:
  void attend_to_signals(Clock::time_point now) {
    if (stop_signals_.take()) {
      end_ = std::min(end_, target_.is_command() ? now + grace : now);
    }
    if (suspend_signal_.take()) {  // Stopping with probes armed would leave the target crawling.
      const auto paused = tlb_ ? tlb_->pause() : std::unique_lock<std::mutex>();
      recorder_.flush();
      (void)raise(SIGSTOP);
    }
  }

  [[nodiscard]] std::string progress_line(Clock::duration elapsed) const {
    std::string line = fmt::format("capturing for {} s", elapsed / 1s);
    for (const StreamKind kind : options_.streams) {
      line += fmt::format(", {} {}", name_of(kind), with_commas(recorder_.references(kind)));
    }
    return line + " (Ctrl-C ends it)";
  }

  void note_everywhere(const std::string& sentence) {
    for (const StreamKind kind : options_.streams) {
      recorder_.note(kind, sentence);
    }
  }

  Target& target_;
  const CaptureOptions& options_;
  Recorder& recorder_;
  // These come first, so that the collectors' threads hold the same signals back.
  HeldSignals stop_signals_{SIGINT, SIGTERM, SIGHUP};
  HeldSignals suspend_signal_{SIGTSTP};
  Clock::time_point end_ = Clock::time_point::max();
  std::optional<Programs> programs_;
  std::optional<KernelStreams> kernel_;
  std::unique_ptr<TlbCollector> tlb_;
};

}  // namespace

void run_session(Target& target, const CaptureOptions& options, TlbPlan* tlb, Recorder& recorder) {
  Session session(target, options, tlb, recorder);
  session.run();
  session.finish();
}

}  // namespace tessera
