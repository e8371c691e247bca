// The kernel runs a probed instruction from a copy, or emulates it, going by its opcode byte. It
// takes the VEX store `vmovdqu` for the conditional jump that shares its opcode, and skips it in
// silence. So nothing is probed unless it is listed here, and allow_list_test.cpp
// runs every encoding that this file accepts with and without a probe.
#include "userspace/capture/x86/allow_list.h"

#include <algorithm>
#include <array>

namespace tessera {
namespace {

// clang-format off
constexpr std::array allowed_mnemonics{
    ZYDIS_MNEMONIC_MOV, ZYDIS_MNEMONIC_MOVZX, ZYDIS_MNEMONIC_MOVSX, ZYDIS_MNEMONIC_MOVSXD,
    ZYDIS_MNEMONIC_ADD, ZYDIS_MNEMONIC_ADC, ZYDIS_MNEMONIC_SUB, ZYDIS_MNEMONIC_SBB,
    ZYDIS_MNEMONIC_AND, ZYDIS_MNEMONIC_OR, ZYDIS_MNEMONIC_XOR, ZYDIS_MNEMONIC_NOT,
    ZYDIS_MNEMONIC_CMP, ZYDIS_MNEMONIC_TEST, ZYDIS_MNEMONIC_INC, ZYDIS_MNEMONIC_DEC,
    ZYDIS_MNEMONIC_NEG, ZYDIS_MNEMONIC_MUL, ZYDIS_MNEMONIC_IMUL, ZYDIS_MNEMONIC_LEA,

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
  const bool loads_constant = instruction.opcode >> 3U == 0xb8 >> 3U;
  return instruction.encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY && plain_prefixes &&
         ((instruction.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0 || loads_constant) &&
         (instruction.opcode_map == ZYDIS_OPCODE_MAP_DEFAULT ||
          instruction.opcode_map == ZYDIS_OPCODE_MAP_0F);
}

/// Nothing relative to the instruction pointer, which the kernel would have to rewrite, and nothing
/// that moves the stack.
bool allowed_operand(const ZydisDecodedOperand& operand) {
  if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) {
    const ZydisRegister base = operand.mem.base;
    return base != ZYDIS_REGISTER_RIP &&
           (operand.mem.index != ZYDIS_REGISTER_NONE ||
            (base != ZYDIS_REGISTER_RSP && base != ZYDIS_REGISTER_NONE));
  }
  if (operand.type != ZYDIS_OPERAND_TYPE_REGISTER) {
    return true;
  }
  const ZydisRegisterClass kind = ZydisRegisterGetClass(operand.reg.value);
  const bool general = kind >= ZYDIS_REGCLASS_GPR8 && kind <= ZYDIS_REGCLASS_GPR64;
  return kind == ZYDIS_REGCLASS_XMM ||
         (general && ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64,
                                                      operand.reg.value) != ZYDIS_REGISTER_RSP);
}

/// jmp or a conditional jump, to a fixed place and with no prefix.
bool is_plain_branch(const ZydisDecodedInstruction& instruction) {
  const unsigned opcode = instruction.opcode;
  if (instruction.encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY ||
      instruction.raw.prefix_count != 0) {
    return false;
  }
  return instruction.opcode_map == ZYDIS_OPCODE_MAP_DEFAULT
             ? opcode >> 4U == 7 || opcode == 0xe9 || opcode == 0xeb
             : instruction.opcode_map == ZYDIS_OPCODE_MAP_0F && opcode >> 4U == 8;
}

}  // namespace

Probing probing_of(const ZydisDecodedInstruction& instruction,
                   std::span<const ZydisDecodedOperand> operands) {
  if (is_plain_branch(instruction)) {
    return Probing::emulated;
  }
  const bool allowed = allowed_operation(instruction) && allowed_encoding(instruction) &&
                       std::all_of(operands.begin(), operands.end(), allowed_operand);
  return allowed ? Probing::stepped : Probing::unsafe;
}

}  // namespace tessera
