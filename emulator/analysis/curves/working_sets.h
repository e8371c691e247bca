#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "emulator/analysis/results/details.h"

namespace tessera {

/// A reference is its page's first in a window of 2^k references exactly when its time and the
/// previous one's differ above bit k. Counting by that bit lets windows merge without error.
class WorkingSets {
 public:
  /// `previous` is the time of the page's last reference, or `ReuseStack::never`.
  void add(std::uint64_t time, std::uint64_t previous, double weight) {
    reach(time);
    windows_[time >> shift_][std::bit_width(time ^ previous)] += weight;
  }

  void reach(std::uint64_t time) {
    while (time >> shift_ >= windows_.size()) {
      for (std::size_t i = 0; i < windows_.size(); ++i) {
        const Counts counts = std::exchange(windows_[i], {});
        std::transform(counts.begin(), counts.end(), windows_[i / 2].begin(),
                       windows_[i / 2].begin(), std::plus());
      }
      ++shift_;
    }
  }

  [[nodiscard]] std::vector<WorkingSet> upto(std::uint64_t references) const {
    std::vector<WorkingSet> sets;
    const std::uint64_t length = std::uint64_t{1} << shift_;
    for (std::uint64_t first = 0; first < references; first += length) {
      const Counts& counts = windows_[first >> shift_];
      const double pages = std::accumulate(counts.begin() + shift_ + 1, counts.end(), 0.0);
      sets.push_back({first, std::min(length, references - first),
                      static_cast<std::uint64_t>(std::llround(pages))});
    }
    return sets;
  }

 private:
  using Counts = std::array<double, 65>;

  std::array<Counts, 64> windows_{};
  int shift_ = 0;
};

}  // namespace tessera
