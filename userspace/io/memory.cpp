#include "userspace/io/memory.h"

#include <fcntl.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <filesystem>
#include <memory>

#include "emulator/analysis/evaluator.h"
#include "emulator/base/limits.h"
#include "emulator/base/names.h"
#include "userspace/io/periodic.h"
#include "userspace/io/process.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

/// Of `group` and each group above it.
std::uint64_t least_limit(const char* root, std::filesystem::path group, const char* file) {
  for (std::uint64_t least = UINT64_MAX;; group = group.parent_path()) {
    const std::string text = read_file(root / group / file);
    least = std::min(least, parse_unsigned(split(text, '\n').front()).value_or(least));
    if (group.empty()) {
      return least;
    }
  }
}

std::uint64_t cgroup_limit() {
  std::uint64_t least = UINT64_MAX;
  const std::string groups = read_file("/proc/self/cgroup");
  for (const std::string_view line : split(groups, '\n')) {
    const std::string_view group = line.substr(line.find('/') + 1);
    if (line.starts_with("0::/")) {
      least = std::min(least, least_limit("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:/") != std::string_view::npos) {  // Version 1.
      least = std::min(least, least_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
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

std::uint64_t resource_limit(int resource) {
  rlimit bounds{};
  return getrlimit(resource, &bounds) == 0 ? bounds.rlim_cur : UINT64_MAX;
}

}  // namespace

Bytes machine_memory() {
  return Bytes{static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE))};
}

// Linux keeps RLIMIT_RSS, and does not enforce it.
Bytes allowed_memory() {
  return Bytes{
      std::min({raw(machine_memory()), cgroup_limit(), slurm_limit(), resource_limit(RLIMIT_RSS)})};
}

Bytes memory_for_models() { return std::min(allowed_memory(), Bytes{resource_limit(RLIMIT_AS)}); }

int threads_that_fit() {
  // Each reserves 64 MiB for malloc, and most of the space should be left to the models.
  constexpr std::uint64_t share = 256 << 20;
  return static_cast<int>(std::clamp<std::uint64_t>(resource_limit(RLIMIT_AS) / share, 1, INT_MAX));
}

MemoryGauge::MemoryGauge() : statm_(open("/proc/self/statm", O_RDONLY | O_CLOEXEC)) {}

Bytes MemoryGauge::resident() const {
  std::array<char, 256> text{};
  if (pread(statm_.get(), text.data(), text.size() - 1, 0) <= 0) {
    rusage usage{};  // Without /proc, the peak has to do.
    getrusage(RUSAGE_SELF, &usage);
    return Bytes{static_cast<std::uint64_t>(usage.ru_maxrss) << 10U};
  }
  const std::string_view line = text.data();
  const std::string_view rest = line.substr(line.find(' ') + 1);
  return Bytes{parse_unsigned(rest.substr(0, rest.find(' '))).value_or(0) * sysconf(_SC_PAGESIZE)};
}

MemoryGuard::MemoryGuard() {
  const Bytes allowed = allowed_memory();
  const std::uint64_t most = raw(allowed) / 100 * limit::percent_of_memory;
  watcher_ = periodically([most, refusal = out_of_memory(allowed),
                           gauge = std::make_shared<MemoryGauge>()] {
    const std::uint64_t held = raw(gauge->resident());
    if (held > most) {
      say(refusal.what());
      std::_Exit(EXIT_FAILURE);
    }
    constexpr std::uint64_t fastest_growth = 50'000;  // Bytes a microsecond, on many cores.
    return std::chrono::microseconds(std::max<std::uint64_t>((most - held) / fastest_growth, 2000));
  });
}

}  // namespace tessera
