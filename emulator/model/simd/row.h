// A row is one set's tags, side by side. It has two operations:
//
//   find(row, ways, value)               a bit for the position of `value`, or 0 if it is absent
//   push_front(row, ways, found, value)  puts `value` first, and shifts the others up by one as far
//                                        as `found`, which drops out; or else the last does
//
// A design writes its loop once, as a generic lambda, and `with_row` compiles it for each
// instruction set.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "emulator/model/simd/simd.h"

#if defined(__x86_64__)
#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL)
#define HWY_TARGET_INCLUDE "emulator/model/simd/row-inl.h"
#include <hwy/foreach_target.h>
#endif

namespace tessera::simd {

inline constexpr std::uint32_t widest_row = 32;

/// The lanes that a row of `ways` is stored in. Rows must be aligned to that, up to 64 bytes.
constexpr std::uint32_t row_width(std::uint32_t ways) { return std::bit_ceil(std::max(ways, 4U)); }

struct ScalarRow {
  static constexpr std::uint32_t width(std::uint32_t ways) { return row_width(ways); }

  static std::uint32_t find(const std::uint32_t* row, std::uint32_t ways, std::uint32_t value) {
    const std::uint32_t* found = std::find(row, row + ways, value);
    return found == row + ways ? 0 : 1U << (found - row);
  }

  static void push_front(std::uint32_t* row, std::uint32_t ways, std::uint32_t found,
                         std::uint32_t value) {
    const int dropped = std::countr_zero(found | 1U << (ways - 1));
    std::copy_backward(row, row + dropped, row + dropped + 1);
    row[0] = value;
  }
};

/// Calls `body()`, compiled so that its plain loops can use the vectors of `isa`.
template <class Body>
void vectorised([[maybe_unused]] Simd isa, Body body) {
#if defined(__x86_64__)
  if (isa != Simd::scalar) {
    return isa == Simd::avx512 ? N_AVX3::run(body) : N_AVX2::run(body);
  }
#endif
  body();
}

/// Calls `body(Row{})` with the operations that suit `isa` and rows of `ways`.
template <class Body>
void with_row([[maybe_unused]] Simd isa, [[maybe_unused]] std::uint32_t ways, Body body) {
#if defined(__x86_64__)
  if (isa != Simd::scalar) {
    const bool wide = isa == Simd::avx512;
    switch (row_width(ways)) {
      case 4:
        return N_AVX2::run(body, N_AVX2::VectorRow<4>{});
      case 8:
        return wide ? N_AVX3::run(body, N_AVX3::VectorRow<8>{})
                    : N_AVX2::run(body, N_AVX2::VectorRow<8>{});
      case 16:
        return wide ? N_AVX3::run(body, N_AVX3::VectorRow<16>{})
                    : N_AVX2::run(body, N_AVX2::VectorRow<16>{});
      default:
        return wide ? N_AVX3::run(body, N_AVX3::VectorRow<widest_row>{})
                    : N_AVX2::run(body, N_AVX2::VectorRow<widest_row>{});
    }
  }
#endif
  body(ScalarRow{});
}

}  // namespace tessera::simd
