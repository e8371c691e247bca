#pragma once

#include <mutex>
#include <thread>

#include "userspace/capture/recorder.h"
#include "userspace/capture/ring.h"
#include "userspace/capture/tlb/hot_code.h"
#include "userspace/capture/tlb/pacer.h"
#include "userspace/capture/tlb/pruner.h"

namespace tessera {

/// The `tlb` stream. On a thread of its own it samples the target to find hot code, puts uprobes on
/// that code's loads and stores for a short burst, rests, and repeats.
class Prober {
 public:
  static StreamInfo describe();

  /// Starts at once, on `processes` and whatever they start, or on the programs' cgroup.
  Prober(const Programs& programs, Recorder& recorder, std::span<const pid_t> processes,
         double budget);

  /// No probe is armed while the result is held.
  [[nodiscard]] std::unique_lock<std::mutex> pause() { return std::unique_lock(bursting_); }

  /// Stops, and notes what was not seen.
  void finish();

 private:
  void sample(std::span<const pid_t> processes, double budget);
  void run(const std::stop_token& stop);
  void burst(const std::vector<HotCode::Group>& groups, const std::stop_token& stop);
  void arm(Uprobes& uprobes, const HotCode::Group& group);
  void drain();
  void handle(const tsr_header& header);
  void record_hits();
  void explain();

  const Programs& programs_;
  Recorder& recorder_;
  std::vector<Fd> samplers_;
  Ring ring_;
  HotCode hot_code_;
  Pruner pruner_;
  Pacer pacer_;

  std::vector<HotCode::Sample> samples_;
  std::vector<Reference> hits_;
  std::set<SiteId> named_;
  Clock::time_point last_hit_;
  std::uint64_t bursts_ = 0;

  std::mutex bursting_;
  std::string failure_;  // Why probing stopped early, if it did.
  std::jthread thread_;  // Last, so that it ends before anything that it uses.
};

}  // namespace tessera
