#pragma once

#include <stop_token>

#include "userspace/capture/probes/hot_code.h"
#include "userspace/capture/probes/keeper.h"
#include "userspace/capture/probes/pacer.h"
#include "userspace/capture/probes/phases.h"
#include "userspace/capture/probes/pruner.h"
#include "userspace/capture/probes/stride_clock.h"
#include "userspace/capture/probes/time_shares.h"
#include "userspace/capture/tlb/tlb_log.h"

namespace tessera {

/// Puts uprobes on the target's hot code for a short burst, rests, and repeats.
class Bursts {
 public:
  /// `guide` is the kind of sample that chooses the sites. `drain` passes each waiting event to
  /// `handle`.
  Bursts(const Programs& programs, CodeFiles& files, TlbLog& log, double budget,
         tsr_event_kind guide, std::function<void()> drain);

  /// How often the target's running should be sampled. That too costs it time.
  [[nodiscard]] std::chrono::nanoseconds sample_period() const { return sample_period_; }
  [[nodiscard]] Clock::time_point due() const {
    return gave_up_ ? Clock::time_point::max() : pacer_.due();
  }

  void handle(const tsr_header& header);
  /// Takes in the samples so far, and makes a burst if one is due.
  void work(const std::stop_token& stop);
  /// Makes no more bursts if they have broken the budget. Otherwise a longer rest makes up for it.
  void enforce_budget() { gave_up_ = gave_up_ || pacer_.broke_budget(Clock::now()); }
  /// Waits until no probe is left.
  void disarm() { keeper_.disarm(); }
  /// Notes what was not seen.
  void explain();

 private:
  struct Unmapping {
    std::size_t position;  // In `hits_`.
    tsr_address event;
  };

  void burst(const std::vector<HotCode::Group>& groups, const std::stop_token& stop);
  /// Arms, listens and disarms. Returns whether it ended by dropping sites.
  bool probe(const std::vector<HotCode::Group>& groups, const std::stop_token& stop);
  void arm(const HotCode::Group& group);
  void add_hit(const tsr_hit& hit);
  bool listen(const std::stop_token& stop);
  void wait_for_silence();
  void weigh(bool settled);
  void learn(bool pruned);
  void record_hits();
  void record_figures();

  const Programs& programs_;
  TlbLog& log_;
  std::function<void()> drain_;
  std::chrono::nanoseconds sample_period_;
  tsr_event_kind guide_;
  HotCode hot_code_;
  Pruner pruner_;
  Pacer pacer_;
  Phases phases_;
  TimeShares time_shares_;
  StrideClock stride_clock_;

  std::vector<HotCode::Sample> samples_;
  std::vector<HotCode::Sample> ticks_;  // The samples of the clock.
  std::uint64_t ticks_of_rest_ = 0;

  bool gave_up_ = false;
  bool listening_ = false;
  std::vector<Reference> hits_;  // Their sites are probes.
  std::vector<CodePlace> places_;
  std::vector<Unmapping> unmappings_;
  Clock::time_point last_hit_;
  double burst_references_ = 0;
  std::uint64_t burst_misses_ = 0;

  std::uint32_t bursts_ = 0;
  std::uint32_t silent_bursts_ = 0;  // In a row, up to now.
  std::uint64_t references_ = 0;
  Clock::duration longest_{};
  std::vector<std::string> refusals_;
  Keeper keeper_;
};

}  // namespace tessera
