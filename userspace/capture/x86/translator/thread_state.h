#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace tessera {

/// The general registers, numbered as instructions encode them.
namespace gpr {
enum : std::uint8_t {
  rax,
  rcx,
  rdx,
  rbx,
  rsp,
  rbp,
  rsi,
  rdi,
  r8,
  r9,
  r10,
  r11,
  r12,
  r13,
  r14,
  r15
};
}

struct ThreadRegisters {
  std::array<std::uint64_t, 16> general{};
  std::uint64_t rip = 0;
  std::uint64_t flags = 0;

  bool operator==(const ThreadRegisters&) const = default;
};

/// The x87, SSE, AVX and AVX-512 state, in XSAVE's standard format. Only the components that the
/// header's XSTATE_BV names need be filled in, so all zeros is a new thread's state.
struct alignas(64) XsaveArea {
  std::array<std::byte, 2688> bytes{};
};

/// All that a thread in user mode has, apart from its memory.
struct ThreadState {
  ThreadRegisters registers;
  std::uint64_t fs_base = 0;
  std::uint64_t gs_base = 0;
  std::uint32_t cpu = 0;              ///< What `rdpid` and `rdtscp` give.
  std::uint32_t protection_keys = 0;  ///< What `rdpkru` gives.
  XsaveArea vectors;
};

}  // namespace tessera
