#pragma once

#include <mutex>
#include <thread>

#include "userspace/capture/ring.h"
#include "userspace/capture/tlb/bursts.h"
#include "userspace/capture/tlb/samplers.h"
#include "userspace/capture/tlb/tlb_options.h"

namespace tessera {

/// The `tlb` stream of running processes, from bursts of probes or from the PMU. It works on a
/// thread of its own.
class Prober {
 public:
  static StreamInfo describe(TlbSource source);

  /// Starts at once, on `processes` and whatever they start, or on the programs' cgroup.
  /// The options must have a budget.
  Prober(const Programs& programs, Recorder& recorder, std::span<const pid_t> processes,
         const TlbOptions& options);

  /// No probe is armed while the result is held.
  [[nodiscard]] std::unique_lock<std::mutex> pause();

  /// Stops, and notes what was not seen.
  void finish();

 private:
  void run(const std::stop_token& stop);
  void drain();
  void handle(const tsr_header& header);
  void record_misses();

  const Programs& programs_;
  Recorder& recorder_;
  Samplers samplers_;
  Ring ring_;
  CodeFiles files_;
  TlbLog log_;
  std::optional<Bursts> bursts_;
  std::vector<tsr_address> misses_;  // Samples that are yet to be recorded.

  std::mutex working_;
  std::string failure_;  // Why it stopped early, if it did.
  std::jthread thread_;  // Last, so that it ends before anything that it uses.
};

}  // namespace tessera
