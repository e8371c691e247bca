// What a function's instructions access, and which of them may carry a uprobe.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "bpf/events.h"

namespace tessera {

/// Registers go by their number in x86 encodings: rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8 to
/// r15.
using Register = std::uint8_t;
inline constexpr Register no_register = 16;

/// base + index × scale + displacement.
struct Operand {
  std::int64_t displacement = 0;
  Register base = no_register;
  Register index = no_register;
  std::uint8_t scale = 0;
  bool is_write = false;

  [[nodiscard]] std::uint64_t address(const tsr_hit& hit) const {
    const auto value = [&hit](Register name) {
      return name == no_register ? 0 : hit.registers[name];
    };
    return value(base) + value(index) * scale + displacement;
  }
};

/// What the kernel does with an instruction that has a probe on it.
enum class Probing : std::uint8_t {
  unsafe,    ///< It is not on the allow-list.
  stepped,   ///< It runs a copy, and traps a second time.
  emulated,  ///< It does the work itself, which is far cheaper.
};

struct Instruction {
  std::uint32_t offset = 0;  ///< In its function.
  std::uint8_t length = 0;
  Probing probing = Probing::unsafe;
  bool falls_through = true;
  bool branches = false;             ///< Other code may run before the next instruction does.
  bool jumps_anywhere = false;       ///< Through a register or memory.
  std::optional<std::int64_t> jump;  ///< The offset that it may branch to.

  /// What it loads or stores, unless that is a global or a slot of the stack frame. Those are on
  /// one page, which stays in the TLB while it is hot.
  std::optional<Operand> operand;
  bool hides_access = false;  ///< It has addresses that registers do not give: a gather, a string.

  std::uint16_t changes = 0;         ///< A mask of registers.
  std::optional<std::int64_t> adds;  ///< If it changes one, and only by adding this.
};

/// Decodes the x86-64 instruction at `offset` of `code`, if there is a valid one.
std::optional<Instruction> decode_instruction(std::string_view code, std::uint32_t offset);

}  // namespace tessera
