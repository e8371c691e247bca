// Which instructions of a function may carry a uprobe, and what address each one uses.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "bpf/events.h"

namespace tessera {

struct Instruction {
  std::uint32_t offset = 0;  ///< In its function.
  std::uint8_t length = 0;
  bool falls_through = true;
  std::optional<std::int64_t> jump;  ///< The offset that it may branch to.
  /// Set if it is a load or store on the allow-list. The `site` is left 0.
  std::optional<tsr_operand> operand;
};

/// Decodes the x86-64 instruction at `offset` of `code`, if there is a valid one.
std::optional<Instruction> decode_instruction(std::string_view code, std::uint32_t offset);

}  // namespace tessera
