#pragma once

#include <algorithm>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <vector>

namespace tessera::replay {

/// A histogram of times, in fixed memory: each doubling has 128 buckets.
class Durations {
 public:
  void add(std::chrono::nanoseconds duration) {
    const auto value = static_cast<std::uint64_t>(std::max<std::int64_t>(duration.count(), 0));
    const unsigned shift = std::bit_width(value >> (precision + 1));
    ++buckets_[(shift << precision) + (value >> shift)];
    ++count_;
    longest_ = std::max(longest_, value);
  }

  [[nodiscard]] std::uint64_t count() const { return count_; }

  /// The nanoseconds within which this share of them ended, rounded up by under 1%.
  [[nodiscard]] std::uint64_t quantile(double share) const {
    const auto wanted = static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(count_)));
    std::uint64_t bucket = 0;
    for (std::uint64_t seen = buckets_[0]; seen < wanted;) {
      seen += buckets_[++bucket];
    }
    const std::uint64_t shift = std::max<std::uint64_t>(bucket >> precision, 1) - 1;
    return std::min(((bucket - (shift << precision) + 1) << shift) - 1, longest_);
  }

 private:
  static constexpr unsigned precision = 7;

  std::vector<std::uint64_t> buckets_ = std::vector<std::uint64_t>(64 << precision);
  std::uint64_t count_ = 0;
  std::uint64_t longest_ = 0;
};

}  // namespace tessera::replay
