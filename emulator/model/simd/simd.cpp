#include "emulator/model/simd/simd.h"

#include <hwy/targets.h>

namespace tessera {

Simd best_simd(Simd cap) {
  static const std::int64_t supported = hwy::SupportedTargets();
  if (cap >= Simd::avx512 && (supported & HWY_AVX3) != 0) {
    return Simd::avx512;
  }
  return cap >= Simd::avx2 && (supported & HWY_AVX2) != 0 ? Simd::avx2 : Simd::scalar;
}

}  // namespace tessera
