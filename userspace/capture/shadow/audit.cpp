#include "userspace/capture/shadow/audit.h"

#include <algorithm>
#include <cmath>

namespace tessera {
namespace {

constexpr Clock::duration longest_period = std::chrono::seconds(2);
constexpr std::uint64_t least_pages_to_tell = 30;
constexpr double memory = 0.95;
/// Of the pages touched. It takes half as much to stay failed.
constexpr double share_to_fail = 0.05;
/// A few pages prove little, as where another thread held a lock that it has since let go.
constexpr double pages_of_grace = 200;

}  // namespace

void Audit::compare(const Proof& held, const Proof& late, Clock::time_point now) {
  const bool can_tell = held.pages() >= least_pages_to_tell;
  period_ = std::min(can_tell ? 2 * period_ : period_ * 5 / 4, longest_period);
  next_ = now + period_;
  const auto copy_of = [&](const Milestone& truth) {
    return std::ranges::find(late.milestones, truth.point, &Milestone::point);
  };
  const auto last_shared =
      std::find_if(held.milestones.rbegin(), held.milestones.rend(),
                   [&](const Milestone& truth) { return copy_of(truth) != late.milestones.end(); });
  if (last_shared == held.milestones.rend()) {
    return;
  }
  const auto pages = static_cast<double>(last_shared->pages);
  const auto late_pages = static_cast<double>(copy_of(*last_shared)->pages);
  pages_ = memory * pages_ + pages;
  differences_ = memory * differences_ + std::abs(pages - late_pages);
  has_failed_ = differences_ > share_to_fail * (has_failed_ ? 0.5 : 1) * (pages_ + pages_of_grace);
  has_ever_failed_ = has_ever_failed_ || has_failed_;
}

}  // namespace tessera
