#include "emulator/trace/first_touches.h"

#include <bit>

namespace tessera {

void find_first_touches(std::span<const PageId> ids, std::uint32_t pages_known,
                        std::vector<std::uint32_t>& positions) {
  constexpr std::size_t block = 64;
  positions.clear();
  const auto consider = [&](std::size_t i) {
    if (raw(ids[i]) == pages_known) {
      ++pages_known;
      positions.push_back(static_cast<std::uint32_t>(i));
    }
  };
  std::size_t first = 0;
  for (; first + block <= ids.size(); first += block) {
    std::array<std::uint8_t, block> is_recent;  // NOLINT(*-member-init)
    for (std::size_t i = 0; i < block; ++i) {
      is_recent[i] = raw(ids[first + i]) >= pages_known ? 1 : 0;
    }
    for (std::uint64_t recent = as_bits(is_recent); recent != 0; recent &= recent - 1) {
      consider(first + std::countr_zero(recent));
    }
  }
  for (; first < ids.size(); ++first) {
    consider(first);
  }
}

}  // namespace tessera
