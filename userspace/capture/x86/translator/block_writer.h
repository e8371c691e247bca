#pragma once

#include <functional>
#include <span>

#include "userspace/capture/x86/translator/context.h"
#include "userspace/capture/x86/translator/site.h"

namespace tessera::translator {

class Assembler;

struct Block {
  static constexpr std::size_t most_instructions = 48;
  static constexpr std::size_t most_bytes = most_instructions * ZYDIS_MAX_INSTRUCTION_LENGTH;

  std::span<const GuestInstruction> instructions;  ///< Only the last may be one that ends a block.
  std::span<const ThreadRegisters> watched;
  std::function<EntryIndex(std::uint64_t address)> entry_for;
};

/// Translates a block, adds its sites to the table, and returns where its code starts. Between two
/// of the guest's instructions, every register holds the guest's value, as do the flags that
/// matter.
const void* write_block(const Block& block, Assembler& assembler, SiteTable& table);

}  // namespace tessera::translator
