// The default comparisons. Every row of one has the same number of slots.
#pragma once

#include <string>
#include <vector>

#include "emulator/analysis/plan/cpus.h"
#include "emulator/trace/info.h"

namespace tessera {

struct NamedSpec {
  std::string name;
  std::string spec;
  std::string caveat;  ///< Set where the design cannot have exactly that many slots.
};

std::vector<NamedSpec> tlb_rows(const Cpu& cpu);
std::vector<NamedSpec> memory_rows(std::uint32_t pages);
/// The same, after Linux's own policy as the baseline.
std::vector<NamedSpec> page_cache_rows(std::uint32_t pages);
/// The window that the default rows share. Only a captured stream is known to be of files, as a
/// program asked for them: a block trace has had its readahead, and object ids have no neighbours.
std::uint32_t default_readahead(const StreamInfo& stream);

/// Half the footprint, rounded down so that it divides into the sets of every default row.
std::uint32_t default_memory(std::uint64_t distinct_pages);

}  // namespace tessera
