#include "emulator/analysis/estimate/drift.h"

#include <algorithm>
#include <cmath>

namespace tessera {
namespace {

/// In entries. Few of a short burst's misses meet on one entry, and many do in a neighbourhood.
/// It also drowns out a program's quick returns to the same page, which bursts see as they are.
constexpr PageNumber neighbourhood = 64;
/// With fewer misses in a third of a burst, chance decides.
constexpr std::size_t least_third = 2;
/// A model that mostly hits has too few misses to say where its entries lie.
constexpr double least_chance_of_miss = 0.25;

/// Chance seldom puts more of the pairs than this in one order, if there are at least so many.
constexpr double most_lopsided = 0.6;
constexpr double least_pairs_of_sweep = 4;

/// For each late miss, how many early ones lie in its neighbourhood. A sweep through memory keeps
/// its misses together too, but never comes back. Its late ones all lie to one side, and do not
/// count.
double early_neighbours(std::vector<PageNumber> early, std::span<const PageNumber> late) {
  std::ranges::sort(early);
  const auto rank = [&](PageNumber entry) { return std::ranges::lower_bound(early, entry); };
  double below = 0;
  double above = 0;
  for (const PageNumber entry : late) {
    const PageNumber first = entry - entry % neighbourhood;
    below += static_cast<double>(rank(entry) - rank(first));
    above += static_cast<double>(std::ranges::upper_bound(early, first + (neighbourhood - 1)) -
                                 rank(entry));
  }
  const double pairs = below + above;
  const double one_sided = std::abs(below - above);
  const bool sweeps = pairs >= least_pairs_of_sweep && one_sided > most_lopsided * pairs;
  return (pairs - (sweeps ? one_sided : 0)) / static_cast<double>(late.size());
}

}  // namespace

void Drift::Spread::add(PageNumber entry, int count) {
  if ((counts_[entry / neighbourhood] += count) == 0) {
    counts_.erase(entry / neighbourhood);
  }
}

double Drift::Spread::near(std::span<const PageNumber> entries) const {
  double sum = 0;
  for (const PageNumber entry : entries) {
    const auto found = counts_.find(entry / neighbourhood);
    sum += found != counts_.end() ? found->second : 0;
  }
  return sum / static_cast<double>(entries.size());
}

void Drift::add(const PlayedBurst& burst) {
  std::vector<PageNumber> missed;
  for (const PlayedBurst::FirstTouch& touch : burst.first_touches) {
    if (touch.missed) {
      missed.push_back(touch.entry);
    }
  }
  History& history = threads_[burst.thread];
  double stale = 0;
  double fresh = 0;
  // A burst with no lead-in began at a system call, and as a rule holds a whole request.
  if (const std::size_t third = missed.size() / 3; burst.has_lead_in && third >= least_third) {
    const std::span<const PageNumber> late = std::span(missed).last(third);
    // The slots that the burst has not filled by then are taken to be spread as those misses are.
    const double filled = static_cast<double>(burst.first_touches.size()) * 2 / 3;
    const double room = slots_ - filled;
    const auto chance_of_hit = [&](double near, std::size_t misses) {
      if (near == 0 || room <= 0) {
        return 0.0;
      }
      const double entries_in_use = static_cast<double>(misses * neighbourhood) / near;
      return room / std::max(entries_in_use - filled, room);
    };
    stale = chance_of_hit(history.spread.near(late), slots_);
    fresh = chance_of_hit(
        early_neighbours({missed.begin(), missed.begin() + std::ssize(late)}, late), third);
  }
  const double w = burst.weighted_misses;
  const double g = fresh - stale;
  weight_ += w;
  wh_ += w * stale;
  wg_ += w * g;
  ww_ += w * w;
  wwg_ += w * w * g;
  wwgg_ += w * w * g * g;

  for (const PageNumber entry : missed) {
    history.spread.add(history.entries.emplace_back(entry));
  }
  for (; history.entries.size() > slots_; history.entries.pop_front()) {
    history.spread.add(history.entries.front(), -1);
  }
}

double Drift::scale() const {
  return weight_ > 0 ? 1 / std::max(weight_ - wh_, least_chance_of_miss * weight_) : 0;
}

double Drift::share() const { return std::min(wg_ * scale(), 1.0); }

double Drift::standard_error() const {
  const double mean = weight_ > 0 ? wg_ / weight_ : 0;
  return std::sqrt(std::max(wwgg_ - 2 * mean * wwg_ + mean * mean * ww_, 0.0)) * scale();
}

}  // namespace tessera
