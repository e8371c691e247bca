// How the guest's registers are compared with a sample of the real thread's.
#pragma once

#include <optional>

#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera::translator {

inline bool matches_tick(const ThreadRegisters& guest, const ThreadRegisters& sample) {
  return guest.rip == sample.rip && guest.general == sample.general;
}

/// For a guest that is about to make a system call, and a sample from the entry of one. If it is
/// the same call, gives a bit for each register that differs, apart from the two that `syscall`
/// sets.
inline std::optional<std::uint32_t> differences_at_call(const ThreadRegisters& guest,
                                                        const ThreadRegisters& sample) {
  constexpr std::uint64_t syscall_length = 2;
  std::uint32_t differing = 0;
  for (std::size_t index = 0; index < guest.general.size(); ++index) {
    differing |= guest.general.at(index) != sample.general.at(index) ? 1U << index : 0;
  }
  if (guest.rip + syscall_length != sample.rip ||
      (differing & (1U << gpr::rax | 1U << gpr::rsp)) != 0) {
    return std::nullopt;
  }
  return differing & ~(1U << gpr::rcx | 1U << gpr::r11);
}

}  // namespace tessera::translator
