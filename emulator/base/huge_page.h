// A huge page of 2 MiB, in base pages.
#pragma once

#include <cstdint>

namespace tessera {

inline constexpr unsigned huge_page_shift = 9;
inline constexpr std::uint64_t pages_in_huge_page = 1U << huge_page_shift;

}  // namespace tessera
