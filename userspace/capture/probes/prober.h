#pragma once

#include <thread>

#include "userspace/capture/kernel/ring.h"
#include "userspace/capture/pmu/samplers.h"
#include "userspace/capture/probes/bursts.h"
#include "userspace/capture/tlb/tlb_source.h"

namespace tessera {

/// The `tlb` stream of running processes, from bursts of probes or from the PMU. It works on a
/// thread of its own.
class Prober final : public TlbCollector {
 public:
  /// With both, the PMU's samples choose where the probes go.
  struct Means {
    bool probes;
    bool pmu;
  };

  Prober(const CaptureContext& context, const TlbOptions& options, Means means);

  [[nodiscard]] std::unique_lock<std::mutex> pause() override;
  void finish() override;

 private:
  void run(const std::stop_token& stop);
  void drain();
  void handle(const tsr_header& header);
  void record_misses();

  const Programs& programs_;
  Recorder& recorder_;
  bool is_service_;  // Whether the target was already running, and so may have users waiting.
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
