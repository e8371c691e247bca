#include "userspace/sweep/memory.h"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

#include "emulator/model/simd/row.h"
#include "emulator/names.h"
#include "workloads/process.h"

namespace tessera::sweep {
namespace {

std::uint64_t cgroup_limit() {
  constexpr std::string_view unified = "0::/";
  std::uint64_t least = UINT64_MAX;
  const std::string groups = read_file("/proc/self/cgroup");
  for (const std::string_view line : split(groups, '\n')) {
    if (!line.starts_with(unified)) {
      continue;
    }
    for (std::filesystem::path group = line.substr(unified.size());; group = group.parent_path()) {
      const std::string limit = read_file("/sys/fs/cgroup" / group / "memory.max");
      least = std::min(least, parse_unsigned(split(limit, '\n').front()).value_or(least));
      if (group.empty()) {
        break;
      }
    }
  }
  return least;
}

std::uint64_t slurm_limit() {
  const auto number = [](const char* variable) {
    const char* text = std::getenv(variable);
    return parse_unsigned(text != nullptr ? text : "").value_or(0);
  };
  const std::uint64_t mebibytes = std::max(
      number("SLURM_MEM_PER_NODE"), number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE"));
  return mebibytes > 0 ? mebibytes << 20U : UINT64_MAX;
}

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
  const std::uint64_t machine = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return Bytes{std::min({machine / 2, cgroup_limit(), slurm_limit()})};
}

MemoryGauge::MemoryGauge() : statm_(open("/proc/self/statm", O_RDONLY | O_CLOEXEC)) {
  if (!statm_) {
    throw SystemError(errno, "cannot watch this process's memory in /proc/self/statm");
  }
}

Bytes MemoryGauge::resident() const {
  std::array<char, 256> text{};
  if (pread(statm_.get(), text.data(), text.size() - 1, 0) <= 0) {
    throw SystemError(errno, "cannot read /proc/self/statm");
  }
  return Bytes{parse_unsigned(split(text.data(), ' ').at(1)).value_or(0) * sysconf(_SC_PAGESIZE)};
}

}  // namespace tessera::sweep
