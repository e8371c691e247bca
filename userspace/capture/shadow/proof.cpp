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
constexpr double most_instructions_a_second = 2e10;

/// Registers can recur, so a copy may meet those of a tick long before the thread had them.
bool came_too_soon(const Arrival& arrival, const Sequel& sequel) {
  return sequel.points.at(arrival.point).kind == ProofPoint::Kind::tick &&
         static_cast<double>(arrival.position.instructions) <
             least_instructions_a_second * Seconds(sequel.times.at(arrival.point).ran).count();
}

bool vouches(const Arrival& arrival) {
  return std::popcount(arrival.differing) <=
         (arrival.position.clock_reads > 0 ? most_registers_with_times : 0);
}

bool was_stopped(Ending ending) {
  return ending == Ending::instruction_limit || ending == Ending::reference_limit ||
         ending == Ending::page_limit || ending == Ending::time_limit;
}

bool has_overrun(const Window& window, const Sequel& sequel, const Arrival& last) {
  const auto instructions = static_cast<double>(window.end.instructions);
  if (sequel.points.front().kind == ProofPoint::Kind::call) {
    return instructions > most_instructions_a_second * Seconds(sequel.times.front().ran).count();
  }
  return window.end.instructions > overrun * last.position.instructions;
}

std::vector<Arrival> believable_arrivals(const Window& window, const Sequel& sequel) {
  std::vector<Arrival> arrivals;
  for (const Arrival& arrival : window.arrivals) {
    const bool is_next = arrival.point == (arrivals.empty() ? 0 : arrivals.back().point + 1);
    if (vouches(arrival) && (is_next || !came_too_soon(arrival, sequel))) {
      arrivals.push_back(arrival);
    }
  }
  return arrivals;
}

std::vector<Lap> laps_of(std::span<const Arrival> arrivals, const Window& window,
                         const Sequel& sequel) {
  std::vector<Lap> laps;
  Sequel::Time began;
  WindowPosition from;
  for (const auto& [point, differing, to] : arrivals) {
    const Sequel::Time& ended = sequel.times.at(point);
    const auto references =
        std::span(window.references).first(to.references).subspan(from.references);
    const std::uint64_t new_pages = std::ranges::count_if(
        references, [](const LoggedReference& each) { return each.first_touch; });
    laps.push_back({ended.on_cpu - began.on_cpu, ended.interrupts - began.interrupts,
                    to.instructions - from.instructions, new_pages,
                    ended.lateness - began.lateness});
    began = ended;
    from = to;
  }
  return laps;
}

}  // namespace

Proof prove(const Window& window, const Sequel& sequel, const Pace& pace,
            std::uint64_t most_instructions) {
  std::vector<Arrival> arrivals = believable_arrivals(window, sequel);
  const Arrival last = arrivals.empty() ? Arrival() : arrivals.back();
  Proof proof;
  proof.derailed = (arrivals.empty() || last.point + 1 != sequel.points.size()) &&
                   (!was_stopped(window.ending) || has_overrun(window, sequel, last));

  std::erase_if(arrivals, [&](const Arrival& arrival) {
    return arrival.position.instructions > most_instructions;
  });
  proof.laps = laps_of(arrivals, window, sequel);
  const std::vector<Seconds> times = pace.running_times(proof.laps);
  Milestone reached;
  for (std::size_t i = 0; i < arrivals.size(); ++i) {
    reached = {arrivals[i].position, reached.time + std::chrono::ceil<Clock::duration>(times[i]),
               reached.pages + proof.laps[i].new_pages, arrivals[i].point};
    // With no instructions since the last, the thread was in a page fault, whose time counts too.
    if (proof.laps[i].instructions > 0) {
      proof.milestones.push_back(reached);
    } else if (!proof.milestones.empty()) {
      proof.milestones.back() = reached;
    }
  }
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
