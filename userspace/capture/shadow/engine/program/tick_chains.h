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

  /// Matches at one position must be given in the order of their points.
  void add(const Arrival& match) {
    const std::size_t index = match.point - first_;
    if (const Chain& before = longest_before(index); before.size() + 1 > ending_at_[index].size()) {
      ending_at_[index] = before;
      ending_at_[index].push_back(match);
    }
  }

  /// Whether the last tick has been reached by way of the one before it, if there is one.
  [[nodiscard]] bool is_settled() const {
    const Chain& chain = longest();
    const auto from_end = [&](std::size_t back) {
      return chain.size() >= back &&
             chain[chain.size() - back].point + back == first_ + ending_at_.size();
    };
    return from_end(1) && (ending_at_.size() == 1 || from_end(2));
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
