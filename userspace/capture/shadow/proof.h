// How much of a window the real thread's registers vouch for.
#pragma once

#include <optional>

#include "userspace/capture/shadow/pace.h"
#include "userspace/capture/shadow/snapshotter.h"

namespace tessera {

/// A place in a window at which the copy had the real thread's registers.
struct Milestone {
  WindowPosition position;
  Clock::duration time{};   ///< That the real thread took to get there.
  std::uint64_t pages = 0;  ///< Distinct ones, up to there.
  std::uint32_t point = 0;
};

struct Proof {
  /// Each has more instructions than the last. Nothing after the last of them counts.
  std::vector<Milestone> milestones;
  std::vector<Lap> laps;
  /// Whether the copy went another way than the thread, or crashed. If not, it was only stopped.
  bool derailed = false;

  [[nodiscard]] std::uint64_t pages() const {
    return milestones.empty() ? 0 : milestones.back().pages;
  }
  /// Where a lead-in of about a third of the time would end, if there is a milestone to spare.
  [[nodiscard]] std::optional<Milestone> end_of_lead_in() const;
};

/// No milestone lies beyond `most_instructions`.
Proof prove(const Window& window, const Sequel& sequel, const Pace& pace,
            std::uint64_t most_instructions = UINT64_MAX);

}  // namespace tessera
