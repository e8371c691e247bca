#include "userspace/sweep/memory.h"

#include <algorithm>
#include <array>

#include "emulator/model/simd/row.h"
#include "userspace/io/memory.h"

namespace tessera::sweep {
namespace {

/// Whether it writes a tag for every slot at the start. The others grow with the trace.
bool starts_at_full_size(const LevelSpec& level) {
  if (level.design == "lru" || level.design == "heatsink") {
    return level.blueprint.slots_checked <= std::uint32_t{simd::widest_row};
  }
  constexpr auto always =
      std::to_array<std::string_view>({"clock", "dlru", "drandom", "fifo", "fwf", "iceberg", "lfu",
                                       "lruk", "mark", "plru", "random", "reuse", "sampled"});
  return std::ranges::find(always, level.design) != always.end();
}

}  // namespace

Bytes least_memory_of(const ModelSpec& spec) {
  std::uint64_t bytes = 0;
  for (const LevelSpec& level : spec.levels) {
    bytes += starts_at_full_size(level) ? level.size * sizeof(PageId) : 0;
  }
  return Bytes{bytes};
}

Bytes usual_memory_limit() {
  // Below where the MemoryGuard would end the whole sweep.
  return Bytes{std::min(raw(machine_memory()) / 2, raw(allowed_memory()) / 5 * 4)};
}

}  // namespace tessera::sweep
