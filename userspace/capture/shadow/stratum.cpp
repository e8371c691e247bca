#include "userspace/capture/shadow/stratum.h"

#include <algorithm>
#include <utility>

namespace tessera {
namespace {

using namespace std::chrono_literals;

/// A window that derails before so many pages would have gone further with a hold.
constexpr std::uint64_t pages_worth_a_hold = 200;
/// One that derails before both of these shows little but its own cold start.
constexpr std::uint64_t least_pages_proved = 30;
constexpr auto least_time_proved = 20us;
constexpr std::uint64_t lengths_averaged = 32;
constexpr double usual_round = 8;

}  // namespace

// Dense code goes through all the pages that a hold can read in a few microseconds.
Clock::duration Stratum::first_point(bool hold) const {
  if (of_heads_) {
    return 30us;
  }
  return hold ? 1us : 5us;
}

Clock::duration Stratum::spacing() const {
  return std::chrono::round<Clock::duration>(std::max<Seconds>(6 * mean_length_, 20us));
}

Clock::duration Stratum::last_point(bool goes_far) const {
  return of_heads_ ? std::chrono::nanoseconds(TSR_HEAD_NS)
                   : std::clamp<Clock::duration>((goes_far ? 8 : 2) * reach_, 60us, 8ms);
}

// A tail's burst begins at a random moment, so it stands for the time since the one before. A
// head's was chosen by its usual length, so it stands for more if it turned out longer.
Seconds Stratum::draw(Seconds length, Seconds usual) {
  const Seconds time = in_rounds_ ? pending() / usual_round : pending();
  shared_out_ += time;
  if (!of_heads_) {
    return time;
  }
  length = std::clamp<Seconds>(length, 1ns, std::chrono::nanoseconds(TSR_HEAD_NS));
  const auto averaged = static_cast<double>(std::min(++bursts_, lengths_averaged));
  mean_length_ += (length - mean_length_) / averaged;
  mean_excess_ += (length / usual - mean_excess_) / averaged;
  return time * (length / usual / mean_excess_);
}

// Time that went unproved passes to the next burst, which is likelier than others to be of the same
// phase. It is still not verified.
std::optional<Seconds> Stratum::settle(const Proof& proof, Seconds length, Seconds usual) {
  const Seconds time = draw(length, usual);
  const bool counts =
      !proof.milestones.empty() && (!proof.derailed || proof.pages() >= least_pages_proved ||
                                    proof.milestones.back().time >= least_time_proved);
  drawn_ += time;
  if (!counts) {
    unproved_ += time;
    return std::nullopt;
  }
  proved_ += time;
  return time + std::exchange(unproved_, {});
}

void Stratum::learn(const Proof& proof, std::optional<std::uint64_t> held_pages) {
  if (!proof.milestones.empty()) {
    reach_ = std::max(proof.milestones.back().time, reach_ * 3 / 4);
  }
  // What a held window did after its hold shows how it would have fared with none.
  const bool went_far = proof.pages() >= held_pages.value_or(0) + pages_worth_a_hold;
  if (proof.derailed && !went_far) {
    trouble_ = std::min(trouble_ + 1, trouble_for_holds() + 0.8);
  } else if (held_pages) {
    trouble_ *= went_far ? 0.7 : 0.95;
  } else {
    trouble_ *= 0.85;
  }
}

}  // namespace tessera
