#pragma once

#include "userspace/capture/shadow/proof.h"

namespace tessera {

/// Finds out whether pages that are read late mislead the copy in a way that no proof shows.
///
/// If a lookup moves its key to the front of a list, a late copy finds the key there at once. It
/// touches fewer pages than the thread did, and still ends with the thread's registers. So from
/// time to time a held window is run again on pages that are read late, and the two are compared.
class Audit {
 public:
  [[nodiscard]] bool is_due(Clock::time_point now) const { return now >= next_; }
  /// If so, a window counts only as far as its pages were read during a hold.
  [[nodiscard]] bool has_failed() const { return has_failed_; }
  [[nodiscard]] bool has_ever_failed() const { return has_ever_failed_; }

  /// For when a hold came to nothing.
  void put_off(Clock::time_point now) { compare({}, {}, now); }
  /// Takes two runs from one snapshot. `held` must end where its hold did.
  void compare(const Proof& held, const Proof& late, Clock::time_point now);

 private:
  Clock::time_point next_;
  Clock::duration period_ = std::chrono::milliseconds(50);
  // Sums over the recent audits.
  double pages_ = 0;
  double differences_ = 0;
  bool has_failed_ = false;
  bool has_ever_failed_ = false;
};

}  // namespace tessera
