// The choice of vector instructions, made at run time.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace tessera {

enum class Simd : std::uint8_t { scalar, avx2, avx512 };
inline constexpr std::array<std::string_view, 3> simd_names{"scalar", "avx2", "avx512"};

/// The widest instruction set that this CPU has, up to `cap`.
Simd best_simd(Simd cap = Simd::avx512);

}  // namespace tessera
