#pragma once

#include "userspace/capture/shadow/snapshotter.h"

namespace tessera {

struct ShadowLimits {
  double budget;  ///< The share of the time by which the target may be delayed.
  Seconds max_pause;
  /// Whether to charge for keeping other tasks waiting. Those of a service may be its clients.
  bool spares_others;
  Clock::duration interrupt_cost;
};

/// Decides when the next burst can be afforded. Each is paid for with time that has already passed.
class Budget {
 public:
  explicit Budget(const ShadowLimits& limits) : limits_(limits) {}

  /// Takes the totals since the capture began. `cpu_time` is Tessera's own, with its shadows'.
  void update(Seconds elapsed, const Accounts& accounts, Seconds cpu_time);

  /// How long it will be, at the least, until a burst can be afforded. Zero if it can now.
  [[nodiscard]] Seconds wait_for(bool hold) const;
  /// Whether some task has lately had to wait for a CPU that Tessera had.
  [[nodiscard]] bool is_crowded() const { return elapsed_ < crowded_until_; }
  /// How long it will be until a whole round of short bursts can be afforded. Zero during one.
  [[nodiscard]] Seconds wait_for_round() const;
  /// A target that seldom runs earns holds too slowly to wait for.
  [[nodiscard]] bool has_hold_in_sight() const;
  /// For how long a hold may last, from the start of its snapshot.
  [[nodiscard]] Seconds hold_time() const;
  /// For how long a snapshot may go on copying pages.
  [[nodiscard]] Seconds copy_time() const;
  /// For how long the shadow should run. It goes on from there to the next proof point.
  /// `queued` is how long the followed threads took to get a CPU.
  [[nodiscard]] Seconds shadow_time(Seconds queued) const;
  /// For how long it may keep a CPU that another task may be waiting for.
  [[nodiscard]] Seconds stint() const { return limits_.max_pause / 2; }
  /// Of the clock that finds the target, whose interrupts are a delay too.
  [[nodiscard]] Clock::duration tick_period() const;

  [[nodiscard]] Clock::duration interrupt_cost() const { return limits_.interrupt_cost; }

  /// All the delay so far, as a share of the time.
  [[nodiscard]] double paused_share() const { return elapsed_.count() > 0 ? delay_ / elapsed_ : 0; }

 private:
  [[nodiscard]] Seconds cost_of_round() const;
  [[nodiscard]] double delay_rate() const;
  [[nodiscard]] double cpu_rate() const;

  ShadowLimits limits_;
  Seconds elapsed_{};
  Accounts accounts_;
  Seconds cpu_time_{};
  Seconds delay_{};
  Seconds crowded_until_{0.1};  // Until then, it is taken that no CPU is spare.

  // What has been earned and not yet spent.
  Seconds delay_credit_{};
  Seconds hold_credit_{};
  Seconds cpu_credit_{};
  bool is_in_round_ = true;
};

}  // namespace tessera
