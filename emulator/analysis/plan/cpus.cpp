#include "emulator/analysis/plan/cpus.h"

#include <array>

namespace tessera {

std::span<const Cpu> cpus() {
  static constexpr std::array all{
      Cpu{"skylake", 1536, 12, "xor"},
      Cpu{"icelake", 2048, 16, "mod"},
      Cpu{"sapphire-rapids", 2048, 16, "mod"},
      Cpu{"zen2", 2048, 16, "mod"},
      Cpu{"zen3", 2048, 16, "mod"},
      Cpu{"zen4", 3072, 24, "mod"},
      Cpu{"zen5", 4096, 16, "mod"},
      Cpu{"neoverse-v2", 2048, 8, "mod"},
  };
  return all;
}

}  // namespace tessera
