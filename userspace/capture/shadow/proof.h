// How much of a window the real thread's registers vouch for.
#pragma once

#include <optional>

#include "userspace/capture/shadow/snapshotter.h"

namespace tessera {

/// A place in a window at which the copy had the real thread's registers.
struct Milestone {
  WindowPosition position;
  Clock::duration time{};  ///< That the real thread took to get there.
};

struct Proof {
  /// Each has more instructions than the last. Nothing after the last of them counts.
  std::vector<Milestone> milestones;
  /// Whether the copy went another way than the thread, or crashed. If not, it was only stopped.
  bool derailed = false;
  std::uint64_t pages = 0;  ///< Distinct ones, up to the last milestone.

  /// Where a lead-in of about a third of the time would end, if there is a milestone to spare.
  [[nodiscard]] std::optional<Milestone> end_of_lead_in() const;
};

Proof prove(const Window& window, const Sequel& sequel);

}  // namespace tessera
