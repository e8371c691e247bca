#pragma once

#include "userspace/capture/kernel/ring.h"
#include "userspace/capture/shadow/proof.h"
#include "userspace/capture/shadow/sites.h"
#include "userspace/capture/tlb/tlb_log.h"

namespace tessera {

/// The proved part of a window, as it goes into the trace.
struct ProvedBurst {
  tsr_header thread;
  Seconds stands_for;
  std::optional<Milestone> end_of_lead_in;
  Milestone end;
  std::span<const LoggedReference> references;  ///< The window's, which may go on further.
};

/// Writes the `tlb` stream of the shadow source. Of the target's memory it takes only page numbers.
class BurstLog {
 public:
  BurstLog(const Programs& programs, Recorder& recorder, bool huge_pages);

  void add(const ProvedBurst& burst);
  /// Records the unmappings so far.
  void drain();
  /// Records which threads have ended, and the figures so far. It is too slow for every burst.
  void catch_up();

  [[nodiscard]] std::uint64_t bursts() const { return bursts_; }
  [[nodiscard]] TlbLog& stream() { return log_; }

 private:
  void add_part(const ProvedBurst& burst, Event::Kind kind, const Milestone& from,
                const Milestone& to);

  const Programs& programs_;
  Recorder& recorder_;
  TlbLog log_;
  Sites sites_;
  Ring unmappings_;
  std::uint64_t bursts_ = 0;
  std::uint64_t hits_ = 0;
  Clock::duration longest_{};
};

}  // namespace tessera
