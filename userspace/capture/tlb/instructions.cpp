// The kernel runs a probed instruction from a copy, or emulates it, going by its opcode byte. It
// takes the VEX store `vmovdqu` for the conditional jump that shares its opcode, and skips it in
// silence. So nothing is probed unless it is listed here, and allow_list_test.cpp
// runs every encoding that this file accepts with and without a probe.
#include "userspace/capture/tlb/instructions.h"

#include <Zydis/Zydis.h>

#include <algorithm>
#include <array>
#include <bit>
#include <span>

namespace tessera {
namespace {

using Operands = std::span<const ZydisDecodedOperand>;

// clang-format off
constexpr std::array allowed_mnemonics{
    ZYDIS_MNEMONIC_MOV, ZYDIS_MNEMONIC_MOVZX, ZYDIS_MNEMONIC_MOVSX, ZYDIS_MNEMONIC_MOVSXD,
    ZYDIS_MNEMONIC_ADD, ZYDIS_MNEMONIC_ADC, ZYDIS_MNEMONIC_SUB, ZYDIS_MNEMONIC_SBB,
    ZYDIS_MNEMONIC_AND, ZYDIS_MNEMONIC_OR, ZYDIS_MNEMONIC_XOR, ZYDIS_MNEMONIC_NOT,
    ZYDIS_MNEMONIC_CMP, ZYDIS_MNEMONIC_TEST, ZYDIS_MNEMONIC_INC, ZYDIS_MNEMONIC_DEC,
    ZYDIS_MNEMONIC_NEG, ZYDIS_MNEMONIC_MUL, ZYDIS_MNEMONIC_IMUL,

    ZYDIS_MNEMONIC_MOVD, ZYDIS_MNEMONIC_MOVQ, ZYDIS_MNEMONIC_MOVDQA, ZYDIS_MNEMONIC_MOVDQU,
    ZYDIS_MNEMONIC_MOVSS, ZYDIS_MNEMONIC_MOVSD, ZYDIS_MNEMONIC_MOVAPS, ZYDIS_MNEMONIC_MOVAPD,
    ZYDIS_MNEMONIC_MOVUPS, ZYDIS_MNEMONIC_MOVUPD, ZYDIS_MNEMONIC_MOVLPS, ZYDIS_MNEMONIC_MOVLPD,
    ZYDIS_MNEMONIC_MOVHPS, ZYDIS_MNEMONIC_MOVHPD,
    ZYDIS_MNEMONIC_ADDSS, ZYDIS_MNEMONIC_ADDSD, ZYDIS_MNEMONIC_ADDPS, ZYDIS_MNEMONIC_ADDPD,
    ZYDIS_MNEMONIC_SUBSS, ZYDIS_MNEMONIC_SUBSD, ZYDIS_MNEMONIC_SUBPS, ZYDIS_MNEMONIC_SUBPD,
    ZYDIS_MNEMONIC_MULSS, ZYDIS_MNEMONIC_MULSD, ZYDIS_MNEMONIC_MULPS, ZYDIS_MNEMONIC_MULPD,
    ZYDIS_MNEMONIC_DIVSS, ZYDIS_MNEMONIC_DIVSD, ZYDIS_MNEMONIC_COMISS, ZYDIS_MNEMONIC_COMISD,
    ZYDIS_MNEMONIC_UCOMISS, ZYDIS_MNEMONIC_UCOMISD, ZYDIS_MNEMONIC_CVTSS2SD,
    ZYDIS_MNEMONIC_CVTSD2SS, ZYDIS_MNEMONIC_CVTSI2SS, ZYDIS_MNEMONIC_CVTSI2SD,
    ZYDIS_MNEMONIC_PCMPEQB,
};
// clang-format on

bool allowed_operation(const ZydisDecodedInstruction& instruction) {
  const ZydisInstructionCategory category = instruction.meta.category;
  if (instruction.mnemonic == ZYDIS_MNEMONIC_TEST && instruction.opcode >= 0xf6) {
    return instruction.raw.modrm.reg == 0;  // Not its undocumented twin, which emulators lack.
  }
  return category == ZYDIS_CATEGORY_CMOV || category == ZYDIS_CATEGORY_SETCC ||
         std::find(allowed_mnemonics.begin(), allowed_mnemonics.end(), instruction.mnemonic) !=
             allowed_mnemonics.end();
}

/// At most an operand-size or opcode-selecting prefix, and then a REX. That rules out VEX, EVEX,
/// XOP, LOCK, REP, segments and 32-bit addresses.
bool allowed_encoding(const ZydisDecodedInstruction& instruction) {
  const bool has_rex = (instruction.attributes & ZYDIS_ATTRIB_HAS_REX) != 0;
  const int others = instruction.raw.prefix_count - (has_rex ? 1 : 0);
  const auto& first = instruction.raw.prefixes[0];
  const bool plain_prefixes =
      others == 0 ||
      (others == 1 && (first.value == 0x66 || first.type == ZYDIS_PREFIX_TYPE_MANDATORY));
  return instruction.encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY && plain_prefixes &&
         (instruction.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 &&
         (instruction.opcode_map == ZYDIS_OPCODE_MAP_DEFAULT ||
          instruction.opcode_map == ZYDIS_OPCODE_MAP_0F);
}

bool allowed_operand(const ZydisDecodedOperand& operand) {
  if (operand.type != ZYDIS_OPERAND_TYPE_REGISTER) {
    return true;
  }
  const ZydisRegisterClass kind = ZydisRegisterGetClass(operand.reg.value);
  return (kind >= ZYDIS_REGCLASS_GPR8 && kind <= ZYDIS_REGCLASS_GPR64) ||
         kind == ZYDIS_REGCLASS_XMM;
}

std::uint32_t number_of(ZydisRegister name) {
  return name == ZYDIS_REGISTER_NONE ? TSR_NO_REGISTER : name - ZYDIS_REGISTER_RAX;
}

std::optional<tsr_operand> operand_to_probe(const ZydisDecodedInstruction& instruction,
                                            Operands operands) {
  const auto memory = std::find_if(operands.begin(), operands.end(), [](const auto& operand) {
    return operand.type == ZYDIS_OPERAND_TYPE_MEMORY;
  });
  if (memory == operands.end() || !allowed_operation(instruction) ||
      !allowed_encoding(instruction) ||
      !std::all_of(operands.begin(), operands.end(), allowed_operand)) {
    return std::nullopt;
  }
  // A global or a slot of the stack frame is on one page, which stays in the TLB while it is hot.
  const auto& address = memory->mem;
  const bool fixed = address.index == ZYDIS_REGISTER_NONE &&
                     (address.base == ZYDIS_REGISTER_RIP || address.base == ZYDIS_REGISTER_RSP ||
                      address.base == ZYDIS_REGISTER_NONE);
  if (fixed) {
    return std::nullopt;
  }
  return tsr_operand{
      .displacement = static_cast<std::int32_t>(address.disp.value),
      .base = number_of(address.base),
      .index = number_of(address.index),
      .scale_shift = static_cast<unsigned>(std::countr_zero(std::max<unsigned>(address.scale, 1))),
      .is_write = (memory->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0 ? 1U : 0U};
}

bool ends_the_flow(const ZydisDecodedInstruction& instruction) {
  const ZydisMnemonic mnemonic = instruction.mnemonic;
  return mnemonic == ZYDIS_MNEMONIC_JMP || instruction.meta.category == ZYDIS_CATEGORY_RET ||
         mnemonic == ZYDIS_MNEMONIC_UD2 || mnemonic == ZYDIS_MNEMONIC_HLT ||
         mnemonic == ZYDIS_MNEMONIC_INT3;
}

}  // namespace

std::optional<Instruction> decode_instruction(std::string_view code, std::uint32_t offset) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  ZydisDecodedInstruction decoded;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands{};
  code.remove_prefix(offset);
  if (!ZYAN_SUCCESS(
          ZydisDecoderDecodeFull(&decoder, code.data(), code.size(), &decoded, operands.data()))) {
    return std::nullopt;
  }
  Instruction instruction{.offset = offset,
                          .length = decoded.length,
                          .falls_through = !ends_the_flow(decoded),
                          .operand = operand_to_probe(
                              decoded, Operands(operands).first(decoded.operand_count_visible))};
  if (const auto& immediate = decoded.raw.imm[0]; immediate.is_relative != 0) {
    instruction.jump = offset + decoded.length + immediate.value.s;
  }
  return instruction;
}

}  // namespace tessera
