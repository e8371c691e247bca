#pragma once

#include <map>
#include <optional>

#include "userspace/capture/symbols/code_file.h"

namespace tessera {

/// Shares the target's running time, in ticks of the sampling clock, among the bursts that stand
/// for it. Time goes to the next burst, unless it was spent in a function that may miss much and
/// that the burst did not catch: a short phase, perhaps. That waits for a burst which does.
class TimeShares {
 public:
  /// `function` is where one starts, or nothing if it has no probes.
  void add_tick(std::optional<CodePlace> function);
  void add_reference(CodePlace function, bool missed);

  /// Ends a burst that counts, and returns the ticks that it stands for.
  std::uint64_t settle();
  /// Ends one that does not.
  void pass();

  /// Of all ticks, those that are still waiting.
  [[nodiscard]] double share_waiting() const;

 private:
  struct Account {
    std::uint64_t recent_ticks = 0;
    std::uint64_t waiting_ticks = 0;
    std::uint64_t references = 0;  // In this burst.
    std::uint64_t misses = 0;
    bool has_fired = false;

    [[nodiscard]] bool may_miss_much() const { return !has_fired || misses >= 200; }
  };

  std::map<CodePlace, Account> accounts_;
  std::uint64_t free_ticks_ = 0;
  std::uint64_t all_ticks_ = 0;
  std::uint64_t references_ = 0;
};

}  // namespace tessera
