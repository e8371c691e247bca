// The default comparisons. Every row of one has the same number of slots.
#pragma once

#include <string>
#include <vector>

#include "emulator/analysis/cpus.h"

namespace tessera {

struct NamedSpec {
  std::string name;
  std::string spec;
  std::string caveat;  ///< Set where the design cannot have exactly that many slots.
};

std::vector<NamedSpec> tlb_rows(const Cpu& cpu);
std::vector<NamedSpec> memory_rows(std::uint32_t pages);

/// Half the footprint, rounded down so that it divides into the sets of every default row.
std::uint32_t default_memory(std::uint64_t distinct_pages);

}  // namespace tessera
