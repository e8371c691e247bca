#pragma once

#include <array>

#include "emulator/base/random.h"
#include "emulator/model/simd/simd.h"

namespace tessera {

/// The numbers of a `Random`, drawn ahead on vectors, for a loop that needs one for most keys.
class Coins {
 public:
  Coins(Random random, Simd isa) : random_(random), isa_(isa) {}

  std::uint64_t peek() {
    if (taken_ == ahead_.size()) [[unlikely]] {
      draw();
    }
    return ahead_[taken_];
  }
  /// After `peek`: `count` is 1 if its number was used, or else 0.
  void take(std::uint32_t count) { taken_ += count; }

  std::uint64_t next() {
    const std::uint64_t bits = peek();
    take(1);
    return bits;
  }

 private:
  void draw();

  Random random_;
  Simd isa_;
  std::array<std::uint64_t, 256> ahead_{};
  std::size_t taken_ = ahead_.size();
};

}  // namespace tessera
