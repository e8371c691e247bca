#include "userspace/capture/capture.h"

// Declares the function that the source's own file defines, and calls it.
#define SOURCE(name)                  \
  [] {                                \
    extern TlbSource name##_source(); \
    return name##_source();           \
  }()

namespace tessera {

std::span<const TlbSource> tlb_sources() {
  static const std::vector<TlbSource> all{
      // clang-format off
      SOURCE(probe),
      SOURCE(exact),
      SOURCE(shadow),
      SOURCE(pmu),
      SOURCE(pmu_and_probe),
      // clang-format on
  };
  return all;
}

}  // namespace tessera
