#include "userspace/capture/shadow/proof.h"

#include <algorithm>
#include <bit>

namespace tessera {
namespace {

/// The copy cannot know what the thread's clock read, and that lingers in a few registers.
constexpr int most_registers_with_times = 4;
/// Points are under twice as far apart each time, so a copy that runs on so much has passed one.
constexpr std::uint64_t overrun = 4;

/// Even a thread that misses every cache runs more.
constexpr double least_instructions_a_second = 2e7;

/// Registers can recur, so a copy may meet those of a tick long before the thread had them.
bool came_too_soon(const Arrival& arrival, const Sequel& sequel) {
  return sequel.points.at(arrival.point).kind == ProofPoint::Kind::tick &&
         static_cast<double>(arrival.position.instructions) <
             least_instructions_a_second * Seconds(sequel.times.at(arrival.point)).count();
}

bool vouches(const Arrival& arrival) {
  return std::popcount(arrival.differing) <=
         (arrival.position.clock_reads > 0 ? most_registers_with_times : 0);
}

bool was_stopped(Ending ending) {
  return ending == Ending::instruction_limit || ending == Ending::reference_limit ||
         ending == Ending::page_limit || ending == Ending::time_limit;
}

}  // namespace

Proof prove(const Window& window, const Sequel& sequel) {
  Proof proof;
  WindowPosition proved;
  bool reached_last = false;
  std::uint32_t next_point = 0;
  for (const Arrival& arrival : window.arrivals) {
    if (!vouches(arrival) || (arrival.point != next_point && came_too_soon(arrival, sequel))) {
      continue;
    }
    next_point = arrival.point + 1;
    reached_last = next_point == sequel.points.size();
    // With no instructions since the last, the thread was in a page fault, whose time counts too.
    if (!proof.milestones.empty() && arrival.position.instructions == proved.instructions) {
      proof.milestones.pop_back();
    }
    if (arrival.position.instructions > 0) {
      proved = arrival.position;
      proof.milestones.push_back({proved, sequel.times.at(arrival.point)});
    }
  }
  proof.derailed = !reached_last && (!was_stopped(window.ending) ||
                                     window.end.instructions > overrun * proved.instructions);
  proof.pages = std::ranges::count_if(std::span(window.references).first(proved.references),
                                      [](const LoggedReference& each) { return each.first_touch; });
  return proof;
}

std::optional<Milestone> Proof::end_of_lead_in() const {
  if (milestones.size() < 2) {
    return std::nullopt;
  }
  const auto distance = [third = milestones.back().time / 3](const Milestone& milestone) {
    return std::chrono::abs(milestone.time - third);
  };
  return *std::ranges::min_element(milestones.begin(), milestones.end() - 1, {}, distance);
}

}  // namespace tessera
