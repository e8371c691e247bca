// The default comparisons. Every row of one has the same number of slots.
#pragma once

#include <string>
#include <vector>

#include "emulator/analysis/plan/cpus.h"
#include "emulator/trace/traits.h"

namespace tessera {

struct NamedSpec {
  std::string name;
  std::string spec;
  std::string caveat;  ///< Set where the design cannot have exactly that many slots.

  [[nodiscard]] bool is_default() const { return name != spec; }
};

std::vector<NamedSpec> tlb_rows(const Cpu& cpu);
std::vector<NamedSpec> memory_rows(std::uint32_t pages);
/// The same, after Linux's own policy as the baseline.
std::vector<NamedSpec> page_cache_rows(std::uint32_t pages);
/// Those that suit a stream, at `size` slots.
std::vector<NamedSpec> default_rows(const StreamTraits& traits, Cpu cpu, std::uint32_t size);

/// Half the footprint, rounded down so that it divides into the sets of every default row.
std::uint32_t default_memory(std::uint64_t distinct_pages);

}  // namespace tessera
