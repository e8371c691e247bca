// The data TLBs of real CPUs.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace tessera {

/// A CPU's last-level TLB for 4 KiB pages: the one whose misses walk the page table.
struct Cpu {
  std::string_view name;
  std::uint32_t entries;
  std::uint32_t ways;
  std::string_view index;
};

/// The first stands in when the CPU is not known.
std::span<const Cpu> cpus();

}  // namespace tessera
