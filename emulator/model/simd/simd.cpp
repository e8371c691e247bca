#include "emulator/model/simd/simd.h"

namespace tessera {

// Highway can tell this too, but linking its library adds a timer calibration to every start.
Simd best_simd([[maybe_unused]] Simd cap) {
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
                    __builtin_cpu_supports("fma");
  const bool avx512 = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw");
  if (avx2 && cap >= Simd::avx2) {
    return avx512 ? cap : Simd::avx2;
  }
#endif
  return Simd::scalar;
}

}  // namespace tessera
