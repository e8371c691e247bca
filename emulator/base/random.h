// Seeded hashes and coins, in integer arithmetic so that every machine gives the same counts.
#pragma once

#include <cstdint>

#include "emulator/base/ids.h"

namespace tessera {

/// Stafford's "mix 13": every input bit flips every output bit about half the time.
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111eb;
  return x ^ (x >> 31U);
}

/// Maps the high 32 of 64 random bits onto [0, count).
constexpr std::uint32_t scale(std::uint64_t bits, std::uint32_t count) {
  return static_cast<std::uint32_t>(((bits >> 32U) * count) >> 32U);
}

/// The SplitMix64 generator.
class Random {
 public:
  explicit constexpr Random(std::uint64_t seed) : state_(mix(seed)) {}

  constexpr std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15); }
  constexpr std::uint32_t below(std::uint32_t count) { return scale(next(), count); }
  /// Uniform in [0, 1).
  constexpr double fraction() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

 private:
  std::uint64_t state_;
};

/// One function from a family that behaves as random, even on strided pages.
class PageHash {
 public:
  explicit constexpr PageHash(Random& random) : key_(random.next()), stride_(random.next() | 1U) {}

  constexpr std::uint64_t operator()(SpaceId space, PageNumber page) const {
    return mix((page ^ key_) + raw(space) * stride_);
  }

 private:
  std::uint64_t key_;
  std::uint64_t stride_;
};

}  // namespace tessera
