#pragma once

#include <algorithm>
#include <vector>

#include "userspace/capture/shadow/engine/window.h"

namespace tessera {

/// Decides where the copy reached each of a run of ticks.
///
/// A thread can have the same registers more than once, so the copy may seem to reach a late tick
/// long before it gets there. To take that for proof would pass over the ticks between, and credit
/// a few instructions with a long time. So all ticks stay open, and the answer is the longest chain
/// of matches that is in the right order.
class TickChains {
 public:
  using Chain = std::vector<Arrival>;

  /// For the points from `first` to just before `end`.
  void start(std::size_t first, std::size_t end) {
    first_ = first;
    ending_at_.assign(end - first, {});
  }

  /// Returns whether the match is beyond doubt: it ends the longest chain, and passes over no tick.
  /// Matches at one position must be given in the order of their points.
  bool add(const Arrival& match) {
    const std::size_t index = match.point - first_;
    const Chain& before = longest_before(index);
    Chain& chain = ending_at_[index];
    if (before.size() < chain.size()) {
      return false;
    }
    chain = before;
    chain.push_back(match);
    return &chain == &longest() &&
           match.point == (before.empty() ? first_ : before.back().point + 1);
  }

  /// Of chains that are equally long, the one that claims least.
  [[nodiscard]] const Chain& longest() const { return longest_before(ending_at_.size()); }

 private:
  [[nodiscard]] const Chain& longest_before(std::size_t index) const {
    return index == 0
               ? none_
               : *std::ranges::max_element(std::span(ending_at_).first(index), {}, &Chain::size);
  }

  std::size_t first_ = 0;
  std::vector<Chain> ending_at_;
  Chain none_;
};

}  // namespace tessera
