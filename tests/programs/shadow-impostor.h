#pragma once

#include <cstdint>

namespace tessera::test {

/// What shadow-impostor does for a window, by the snapshot's rbx. A result comes back in rax.
enum class Misdeed : std::uint8_t {
  call,  ///< The system call in rax, with rdi and rsi.
  call_as_32_bit,
  grow,  ///< Its heap, by 1 GiB.
  hang,
  overstate_log,
};

}  // namespace tessera::test
