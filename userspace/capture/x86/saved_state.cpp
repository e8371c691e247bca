#include "userspace/capture/x86/saved_state.h"

#include <cpuid.h>

#include <algorithm>
#include <cstring>
#include <span>

namespace tessera {
namespace {

// The layout of an XSAVE area: Intel's Software Developer's Manual, volume 1, section 13.4.
constexpr std::size_t mxcsr_offset = 24;
constexpr std::size_t legacy_bytes = 512;
constexpr std::size_t extended_offset = 576;
constexpr std::uint32_t initial_mxcsr = 0x1f80;
constexpr std::uint64_t sse_and_avx = 0b110;
constexpr std::uint64_t vector_components = 0b1110'0111;

struct XsaveHeader {
  std::uint64_t in_use;
  std::uint64_t compacted;  // The components that have room, or 0 in the standard format.
};

struct XsaveComponent {
  unsigned size = 0;
  unsigned standard_offset = 0;
};

/// CPUID traps in a virtual machine, so it is asked once. None of these components is padded.
const std::array<XsaveComponent, 8>& xsave_components() {
  static const auto components = [] {
    std::array<XsaveComponent, 8> all{};
    for (unsigned i = 2, unused = 0; i < all.size(); ++i) {
      __get_cpuid_count(0xd, i, &all[i].size, &all[i].standard_offset, &unused, &unused);
    }
    return all;
  }();
  return components;
}

XsaveArea in_standard_format(std::span<const std::byte> saved) {
  XsaveHeader header{};
  std::memcpy(&header, &saved[legacy_bytes], sizeof header);
  header.in_use &= vector_components;
  XsaveArea area;
  std::copy_n(saved.begin(), legacy_bytes, area.bytes.begin());
  std::memcpy(&area.bytes[legacy_bytes], &header.in_use, sizeof header.in_use);
  if (header.compacted != 0 && (header.in_use & sse_and_avx) == 0) {
    std::memcpy(&area.bytes[mxcsr_offset], &initial_mxcsr, sizeof initial_mxcsr);
  }
  std::size_t packed = extended_offset;
  for (unsigned i = 2; i < xsave_components().size(); ++i) {
    const auto [size, to] = xsave_components()[i];
    const std::size_t from = header.compacted != 0 ? packed : to;
    if ((header.in_use >> i & 1U) != 0 && std::max<std::size_t>(from, to) + size <= saved.size()) {
      std::copy_n(&saved[from], size, &area.bytes[to]);
    }
    packed += (header.compacted >> i & 1U) * size;
  }
  return area;
}

}  // namespace

ThreadRegisters registers_from(const tsr_registers& saved) {
  ThreadRegisters registers{.rip = saved.rip, .flags = saved.flags};
  std::ranges::copy(saved.general, registers.general.begin());
  return registers;
}

ThreadState state_from(const tsr_snapshot& saved) {
  static_assert(sizeof saved.vectors == sizeof(XsaveArea::bytes));
  return {.registers = registers_from(saved.registers),
          .fs_base = saved.fs_base,
          .gs_base = saved.gs_base,
          .cpu = saved.cpu,
          .protection_keys = saved.protection_keys,
          .vectors = in_standard_format(std::as_bytes(std::span(saved.vectors)))};
}

}  // namespace tessera
