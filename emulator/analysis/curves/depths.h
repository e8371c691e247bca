#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "emulator/base/prefetch.h"

namespace tessera {

/// References by their depth in the stack: exactly, or in fixed memory, by bins that widen from
/// 8,192 on.
class Depths {
 public:
  explicit Depths(bool exact) : precision_(exact ? 63 : 12) {}

  void add(std::uint64_t depth, double weight) {
    const int dropped = std::max(static_cast<int>(std::bit_width(depth)) - precision_ - 1, 0);
    const std::size_t bin = (std::uint64_t{1} << precision_) * dropped + (depth >> dropped);
    if (bin >= weights_.size()) {
      weights_.reserve(bin < weights_.capacity() ? 0 : 4 * bin);  // Copying costs more than room.
      weights_.resize(bin + 1);
    }
    weights_[bin] += weight;
  }

  /// Of use only where depths are exact.
  void prefetch(std::uint64_t depth) const {
    preload(weights_.data() + std::min(depth, weights_.size()));
  }

  [[nodiscard]] std::size_t bins() const { return weights_.size(); }
  [[nodiscard]] double weight(std::size_t bin) const { return weights_[bin]; }
  [[nodiscard]] std::uint64_t depth(std::size_t bin) const {
    const std::uint64_t dropped = std::max<std::uint64_t>(bin >> precision_, 1) - 1;
    return (bin - (dropped << precision_)) << dropped;
  }

 private:
  int precision_;
  std::vector<double> weights_;
};

}  // namespace tessera
