// Finding a batch's first touches. They come at random, so a branch on each reference is slow.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "emulator/base/ids.h"

namespace tessera {

/// Fills `positions` with those of the first touches, given how many pages came before `ids`.
void find_first_touches(std::span<const PageId> ids, std::uint32_t pages_known,
                        std::vector<std::uint32_t>& positions);

/// Each flag is 0 or 1. A loop that sets flags compiles to vector code; one that sets bits does
/// not.
inline std::uint64_t as_bits(const std::array<std::uint8_t, 64>& flags) {
  std::uint64_t bits = 0;
  for (std::size_t first = 0; first < flags.size(); first += 8) {
    std::uint64_t eight = 0;
    std::memcpy(&eight, &flags[first], sizeof eight);
    bits |= (eight * 0x0102040810204080) >> 56U << first;
  }
  return bits;
}

}  // namespace tessera
