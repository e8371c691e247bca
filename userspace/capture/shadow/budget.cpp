#include "userspace/capture/shadow/budget.h"

#include <algorithm>

namespace tessera {
namespace {

using namespace std::chrono_literals;

/// The rest is left for what is not measured: cold caches, and the probes of system calls.
constexpr double spendable_share = 0.85;
/// A task that is not the target's may be one that the target waits for, or may not.
constexpr double others_weight = 0.4;
constexpr double cpu_share = 0.45;
constexpr Seconds longest_copy = 150us;
constexpr Seconds longest_hold = 20ms;
constexpr Seconds usual_shadow_time = 6ms;

/// Unspent credit lapses, so that a quiet minute cannot pay for a bad second.
void earn(Seconds& credit, Seconds earned, Seconds spent, Seconds most) {
  credit = std::min(credit + earned - spent, most);
}

}  // namespace

void Budget::update(Seconds elapsed, const Accounts& accounts, Seconds cpu_time) {
  const Seconds passed = elapsed - elapsed_;
  if (passed <= 0s) {
    return;
  }
  const Seconds ran = accounts.running() - accounts_.running();
  const Seconds paused = accounts.paused - accounts_.paused;
  const Seconds waited = accounts.target_waited - accounts_.target_waited;
  const Seconds others_waited =
      limits_.spares_others ? accounts.others_waited - accounts_.others_waited : 0s;
  // Pauses fall on the few threads that are followed. The other delays are shared among all.
  const double threads = std::max(Seconds(accounts.ticks * tick_period()) / elapsed, 1.0);
  const Seconds delay =
      paused +
      (waited + (accounts.interrupts - accounts_.interrupts) * Seconds(interrupt_cost())) / threads;

  const double rate = delay_rate();
  const Seconds most = 2 * hold_time() + rate * 100ms;
  earn(delay_credit_, rate * passed, delay + others_weight * others_waited, most + rate * 400ms);
  // A hold is long enough for a request to notice, so a service that is mostly idle gets few.
  earn(hold_credit_, rate * ran, paused > 2 * longest_copy ? paused : 0s, most);
  earn(cpu_credit_, cpu_rate() * passed, cpu_time - cpu_time_, 10ms);
  cpu_credit_ = std::max<Seconds>(cpu_credit_, -250ms);  // The other streams may take more.

  if (waited + others_waited > limits_.max_pause / 2) {
    crowded_until_ = elapsed + 1s;
  }
  is_in_round_ = delay_credit_ >= (is_in_round_ ? copy_time() : cost_of_round());
  delay_ += delay;
  elapsed_ = elapsed;
  accounts_ = accounts;
  cpu_time_ = cpu_time;
}

double Budget::delay_rate() const { return spendable_share * limits_.budget; }

double Budget::cpu_rate() const { return std::max(cpu_share, limits_.budget); }

Seconds Budget::wait_for(bool hold) const {
  const Seconds cost = hold ? hold_time() : copy_time();
  const Seconds credit = hold ? std::min(delay_credit_, hold_credit_) : delay_credit_;
  return std::max({(cost - credit) / delay_rate(), -cpu_credit_ / cpu_rate(), Seconds()});
}

Seconds Budget::cost_of_round() const { return std::min<Seconds>(delay_rate() * 400ms, 7ms); }

Seconds Budget::wait_for_round() const {
  return is_in_round_ ? 0s : (cost_of_round() - delay_credit_) / delay_rate();
}

bool Budget::has_hold_in_sight() const {
  return hold_credit_ >= hold_time() || 4 * accounts_.running() >= elapsed_;
}

// The margin is for the switch back to the thread, and for interrupts meanwhile.
Seconds Budget::hold_time() const { return std::min(0.8 * limits_.max_pause, longest_hold); }

Seconds Budget::copy_time() const { return std::min(limits_.max_pause / 4, longest_copy); }

// With no CPU to spare, some thread waits for as long as the shadow runs. That matters less
// where threads queue far longer anyway, and there a followed thread is seldom to be had.
Seconds Budget::shadow_time(Seconds queued) const {
  if (!is_crowded()) {
    return std::max(usual_shadow_time, 2 * hold_time());
  }
  return std::max(hold_time() / 2, std::min({queued / 16, delay_credit_, longest_hold}));
}

// It is no round number, so as not to keep step with the target or the scheduler.
Clock::duration Budget::tick_period() const {
  return std::chrono::duration_cast<Clock::duration>(
      std::max<Seconds>(4347us, 21 * interrupt_cost() / limits_.budget));
}

}  // namespace tessera
