#pragma once

#include <algorithm>
#include <optional>

#include "emulator/base/random.h"
#include "userspace/capture/recording/clock.h"

namespace tessera {

/// Decides when bursts happen and how long they last. The target all but stops during one, so its
/// whole length is charged to the budget.
class Pacer {
 public:
  /// `budget` is the share of the time that may be spent in bursts.
  Pacer(double budget, Clock::time_point now)
      : budget_(budget), start_(now), due_(now + rest_after(shortest)) {}

  [[nodiscard]] Clock::time_point due() const { return due_; }

  /// Bursts start short, for the sake of short runs. A long one loses less to its cold start, but
  /// lets short phases go by in the rest that follows. And it is a long pause for a service, which
  /// is what a small budget suggests.
  [[nodiscard]] Clock::duration length() const {
    return std::clamp<Clock::duration>(spent_, shortest,
                                       budget_ > 0.25 ? longest : longest_for_service);
  }

  /// Makes the rest that follows long enough for the next burst, and for any overrun of this one.
  void charge(Clock::time_point begin, Clock::time_point end) {
    const Clock::duration overrun = end - begin - length();
    spent_ += end - begin;
    due_ = end + rest_after(std::max(length() + overrun, shortest / 4));
  }

  /// The share of the time that bursts have taken, if that is well over the budget.
  [[nodiscard]] std::optional<double> overspent(Clock::time_point now) const {
    const double share = spent_ / std::chrono::duration<double>(now - start_);
    return share > 1.25 * budget_ ? std::optional(share) : std::nullopt;
  }

  /// Whether they are over it by more than a short stall would explain.
  [[nodiscard]] bool broke_budget(Clock::time_point now) const {
    return overspent(now) && spent_ - budget_ * (now - start_) > longest;
  }

  /// Whether to probe the pruned sites again. Such surveys get a sixth of the time at most, or half
  /// while the program keeps changing phase.
  [[nodiscard]] bool survey_due(bool new_phase) const {
    const bool pruned = next_survey_ != Clock::duration::max();
    return spent_ >= next_survey_ ||
           (new_phase && pruned && spent_ - survey_start_ >= (next_survey_ - survey_start_) / 3);
  }
  void survey_began() {
    survey_start_ = spent_;
    next_survey_ = Clock::duration::max();
  }
  void sites_pruned() {
    next_survey_ = std::min(next_survey_,
                            spent_ + std::max(5 * (spent_ - survey_start_), least_between_surveys));
  }

 private:
  static constexpr Clock::duration shortest = std::chrono::milliseconds(20);
  static constexpr Clock::duration longest = std::chrono::milliseconds(80);
  static constexpr Clock::duration longest_for_service = std::chrono::milliseconds(50);
  static constexpr Clock::duration least_between_surveys = std::chrono::milliseconds(200);

  /// Somewhat more than the budget asks, at random, so as not to keep step with a periodic target.
  Clock::duration rest_after(Clock::duration burst) {
    const double ratio = (1 - budget_) / budget_ * (1 + 0.2 * jitter_.fraction());
    return std::chrono::duration_cast<Clock::duration>(burst * ratio);
  }

  double budget_;
  Random jitter_{1};
  Clock::time_point start_;
  Clock::time_point due_;
  Clock::duration spent_{};
  Clock::duration survey_start_{};
  Clock::duration next_survey_ = Clock::duration::max();
};

}  // namespace tessera
