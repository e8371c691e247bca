#include "userspace/capture/x86/instructions.h"

#include <algorithm>
#include <array>

#include "userspace/capture/x86/allow_list.h"

namespace tessera {
namespace {

using AllOperands = std::span<const ZydisDecodedOperand>;

bool is_whole_register(ZydisRegister name) {
  return ZydisRegisterGetClass(name) == ZYDIS_REGCLASS_GPR64;
}

Register number_of(ZydisRegister name) {
  return is_whole_register(name) ? name - ZYDIS_REGISTER_RAX : no_register;
}

void find_access(const ZydisDecodedInstruction& decoded, AllOperands operands, Instruction& found) {
  const ZydisInstructionCategory category = decoded.meta.category;
  if (category == ZYDIS_CATEGORY_NOP || category == ZYDIS_CATEGORY_WIDENOP ||
      category == ZYDIS_CATEGORY_PREFETCH) {
    return;
  }
  for (const ZydisDecodedOperand& operand : operands) {
    const auto& address = operand.mem;
    if (operand.type != ZYDIS_OPERAND_TYPE_MEMORY || address.type == ZYDIS_MEMOP_TYPE_AGEN) {
      continue;
    }
    const bool indexed = address.index != ZYDIS_REGISTER_NONE;
    const bool based = address.base != ZYDIS_REGISTER_NONE;
    const bool fixed =
        address.segment == ZYDIS_REGISTER_FS || address.segment == ZYDIS_REGISTER_GS ||
        (!indexed &&
         (!based || address.base == ZYDIS_REGISTER_RIP || address.base == ZYDIS_REGISTER_RSP));
    if (fixed) {
      continue;
    }
    if (operand.visibility != ZYDIS_OPERAND_VISIBILITY_EXPLICIT ||
        (based && !is_whole_register(address.base)) ||
        (indexed && !is_whole_register(address.index))) {
      found.hides_access = true;
    } else {
      found.operand = {address.disp.value, number_of(address.base), number_of(address.index),
                       address.scale, (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0};
    }
  }
}

std::uint16_t registers_changed(AllOperands operands) {
  unsigned mask = 0;
  for (const ZydisDecodedOperand& operand : operands) {
    if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER &&
        (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0) {
      mask |= 1U << number_of(
                  ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, operand.reg.value));
    }
  }
  return static_cast<std::uint16_t>(mask);
}

std::optional<std::int64_t> constant_added(ZydisMnemonic mnemonic, AllOperands operands) {
  if (operands.size() < 2 || operands[0].type != ZYDIS_OPERAND_TYPE_REGISTER ||
      !is_whole_register(operands[0].reg.value)) {
    return std::nullopt;
  }
  if (mnemonic == ZYDIS_MNEMONIC_INC || mnemonic == ZYDIS_MNEMONIC_DEC) {
    return mnemonic == ZYDIS_MNEMONIC_INC ? 1 : -1;
  }
  if ((mnemonic == ZYDIS_MNEMONIC_ADD || mnemonic == ZYDIS_MNEMONIC_SUB) &&
      operands[1].type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
    return mnemonic == ZYDIS_MNEMONIC_ADD ? operands[1].imm.value.s : -operands[1].imm.value.s;
  }
  return std::nullopt;
}

bool ends_the_flow(const ZydisDecodedInstruction& instruction) {
  const ZydisMnemonic mnemonic = instruction.mnemonic;
  return mnemonic == ZYDIS_MNEMONIC_JMP || instruction.meta.category == ZYDIS_CATEGORY_RET ||
         mnemonic == ZYDIS_MNEMONIC_UD2 || mnemonic == ZYDIS_MNEMONIC_HLT ||
         mnemonic == ZYDIS_MNEMONIC_INT3;
}

bool changes_flow(AllOperands operands) {
  return std::any_of(operands.begin(), operands.end(), [](const ZydisDecodedOperand& operand) {
    return operand.type == ZYDIS_OPERAND_TYPE_REGISTER && operand.reg.value == ZYDIS_REGISTER_RIP;
  });
}

}  // namespace

std::optional<Instruction> decode_instruction(std::string_view code, std::uint32_t offset) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  ZydisDecodedInstruction decoded;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> storage{};
  code.remove_prefix(offset);
  if (!ZYAN_SUCCESS(
          ZydisDecoderDecodeFull(&decoder, code.data(), code.size(), &decoded, storage.data()))) {
    return std::nullopt;
  }
  const AllOperands operands = AllOperands(storage).first(decoded.operand_count);
  Instruction instruction{
      .offset = offset,
      .length = decoded.length,
      .probing = probing_of(decoded, operands.first(decoded.operand_count_visible)),
      .falls_through = !ends_the_flow(decoded),
      .branches = changes_flow(operands) || ends_the_flow(decoded),
      .changes = registers_changed(operands),
      .adds = constant_added(decoded.mnemonic, operands)};
  find_access(decoded, operands, instruction);
  if (const auto& immediate = decoded.raw.imm[0]; immediate.is_relative != 0) {
    instruction.jump = offset + decoded.length + immediate.value.s;
  }
  // Hand-written code calls over its data, to find its address on the stack.
  if (decoded.mnemonic == ZYDIS_MNEMONIC_CALL && instruction.jump > offset + decoded.length &&
      instruction.jump < offset + std::ssize(code)) {
    instruction.falls_through = false;
  }
  instruction.jumps_anywhere = decoded.mnemonic == ZYDIS_MNEMONIC_JMP && !instruction.jump;
  return instruction;
}

}  // namespace tessera
