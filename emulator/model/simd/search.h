// A search among a few adjacent pages, with the vectors that every CPU of its kind has.
#pragma once

#include <algorithm>
#include <bit>

#include "emulator/base/ids.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace tessera::simd {

/// `search` may read so many pages past the last.
inline constexpr std::uint32_t search_slack = 3;

/// The position of `page` among `count` pages, at most 16; or `count` if it is absent.
inline std::uint32_t search(const PageId* pages, std::uint32_t count, PageId page) {
#if defined(__SSE2__)
  std::uint32_t matches = 1U << count;
  for (std::uint32_t first = 0; first < count; first += 4) {
    const __m128i equal =
        _mm_cmpeq_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(pages + first)),
                        _mm_set1_epi32(static_cast<int>(page)));
    matches |= static_cast<std::uint32_t>(_mm_movemask_ps(_mm_castsi128_ps(equal))) << first;
  }
  return static_cast<std::uint32_t>(std::countr_zero(matches));
#else
  return static_cast<std::uint32_t>(std::find(pages, pages + count, page) - pages);
#endif
}

}  // namespace tessera::simd
