#pragma once

#include "userspace/capture/shadow/budget.h"
#include "userspace/capture/shadow/burst_log.h"
#include "userspace/capture/shadow/holder.h"
#include "userspace/capture/shadow/roster.h"
#include "userspace/capture/shadow/stratum.h"
#include "userspace/capture/tlb/tlb_source.h"

namespace tessera {

/// Orders a snapshot, has a shadow run on from it, records what is proved, and repeats as often as
/// the budget allows. It works on a thread of its own.
class ShadowCollector final : public TlbCollector {
 public:
  ShadowCollector(const CaptureContext& context, const ShadowLimits& limits,
                  const TlbOptions& options);

  void finish() override;

 private:
  /// How far the shadow had come when the hold of its thread ended.
  struct Hold {
    std::uint64_t pages = 0;
    std::uint64_t instructions = 0;
  };

  void run(const std::stop_token& stop);
  void take_stock();
  [[nodiscard]] bool should_hold(Stratum& stratum) const;
  [[nodiscard]] tsr_order order_for(const Stratum& stratum, bool hold);
  void attempt_burst(Stratum& stratum, bool hold);
  /// Nothing, if the hold was over before the shadow could begin.
  std::optional<Hold> collect_while_held();
  [[nodiscard]] WindowLimits limits_for(const Stratum& stratum) const;
  void run_shadow(Stratum& stratum, std::optional<Hold> hold);
  /// Null if the chosen thread cannot be followed.
  FollowedThread* admit_chosen();

  [[nodiscard]] std::optional<double> verified_share() const;
  void record_figures();
  void explain();

  bool filters_;
  Budget budget_;
  Snapshotter snapshotter_;
  Holder holder_;
  Roster roster_;
  BurstLog log_;
  Pace pace_;
  Stratum heads_{true};
  Stratum tails_{false};
  Random random_{1};

  Clock::time_point started_ = Clock::now();
  Clock::time_point last_snapshot_ = started_;
  Clock::duration queued_{};  // How long the last snapshot was waited for.
  Seconds cpu_time_before_;
  Seconds longest_pause_{};
  std::uint64_t windows_ = 0;
  std::uint64_t unsupported_windows_ = 0;  // Those that derailed at such an instruction.
  std::string refusal_;                    // Why some thread could not be followed.
  std::string failure_;                    // Why it stopped early, if it did.
  std::jthread thread_;                    // Last, so that it ends before anything that it uses.
};

}  // namespace tessera
