#include "userspace/capture/probes/time_shares.h"

#include <utility>

namespace tessera {

void TimeShares::add_tick(std::optional<CodePlace> function) {
  ++all_ticks_;
  ++(function ? accounts_[*function].recent_ticks : free_ticks_);
}

void TimeShares::add_reference(CodePlace function, bool missed) {
  Account& account = accounts_[function];
  account.has_fired = true;
  account.misses += missed ? 1 : 0;
  ++account.references;
  ++references_;
}

std::uint64_t TimeShares::settle() {
  std::uint64_t ticks = std::exchange(free_ticks_, 0);
  for (auto& [function, account] : accounts_) {
    const bool escaped = account.references == 0 && account.may_miss_much();
    (escaped ? account.waiting_ticks : ticks) += std::exchange(account.recent_ticks, 0);
    // A few references at a burst's edge say little about a phase.
    if (4 * account.references > references_) {
      ticks += std::exchange(account.waiting_ticks, 0);
    }
  }
  pass();
  return ticks;
}

void TimeShares::pass() {
  references_ = 0;
  for (auto& [function, account] : accounts_) {
    account.references = 0;
  }
}

double TimeShares::share_waiting() const {
  double waiting = 0;
  for (const auto& [function, account] : accounts_) {
    waiting += account.may_miss_much() ? static_cast<double>(account.waiting_ticks) : 0;
  }
  return all_ticks_ > 0 ? waiting / static_cast<double>(all_ticks_) : 0;
}

}  // namespace tessera
