#include "userspace/capture/x86/translator/treatment.h"

namespace tessera::translator {
namespace {

bool does_nothing(const ZydisDecodedInstruction& decoded) {
  // With REX.B, AMD's processors take `pause` for an exchange with r8.
  if (decoded.mnemonic == ZYDIS_MNEMONIC_PAUSE) {
    return decoded.raw.rex.B == 0;
  }
  return is_one_of(decoded.meta.category,
                   {ZYDIS_CATEGORY_NOP, ZYDIS_CATEGORY_WIDENOP, ZYDIS_CATEGORY_PREFETCH,
                    ZYDIS_CATEGORY_PREFETCHWT1, ZYDIS_CATEGORY_CLDEMOTE, ZYDIS_CATEGORY_CLFLUSHOPT,
                    ZYDIS_CATEGORY_CLWB, ZYDIS_CATEGORY_SERIALIZE}) ||
         is_one_of(decoded.mnemonic,
                   {ZYDIS_MNEMONIC_ENDBR32, ZYDIS_MNEMONIC_ENDBR64, ZYDIS_MNEMONIC_RDSSPD,
                    ZYDIS_MNEMONIC_RDSSPQ, ZYDIS_MNEMONIC_LFENCE, ZYDIS_MNEMONIC_SFENCE,
                    ZYDIS_MNEMONIC_MFENCE, ZYDIS_MNEMONIC_CLFLUSH});
}

bool only_computes(const ZydisDecodedInstruction& decoded) {
  // The translation of a masked access reads the mask, and only the guest's own instructions may
  // fault.
  if (decoded.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX && !__builtin_cpu_supports("avx512bw")) {
    return false;
  }
  if (is_one_of(decoded.meta.isa_ext, {ZYDIS_ISA_EXT_BASE, ZYDIS_ISA_EXT_LONGMODE})) {
    return is_one_of(decoded.meta.category,
                     {ZYDIS_CATEGORY_BINARY, ZYDIS_CATEGORY_BITBYTE, ZYDIS_CATEGORY_CMOV,
                      ZYDIS_CATEGORY_CONVERT, ZYDIS_CATEGORY_DATAXFER, ZYDIS_CATEGORY_FLAGOP,
                      ZYDIS_CATEGORY_LOGICAL, ZYDIS_CATEGORY_ROTATE, ZYDIS_CATEGORY_SEMAPHORE,
                      ZYDIS_CATEGORY_SETCC, ZYDIS_CATEGORY_SHIFT}) ||
           is_one_of(decoded.mnemonic, {ZYDIS_MNEMONIC_LEA, ZYDIS_MNEMONIC_CPUID});
  }
  return moves_xsave_area(decoded.mnemonic) || decoded.mnemonic == ZYDIS_MNEMONIC_XGETBV ||
         is_one_of(decoded.meta.isa_ext,
                   {ZYDIS_ISA_EXT_SSE,        ZYDIS_ISA_EXT_SSE2,      ZYDIS_ISA_EXT_AVX,
                    ZYDIS_ISA_EXT_AVX2,       ZYDIS_ISA_EXT_BMI1,      ZYDIS_ISA_EXT_BMI2,
                    ZYDIS_ISA_EXT_AVX512EVEX, ZYDIS_ISA_EXT_AVX512VEX, ZYDIS_ISA_EXT_SSE3,
                    ZYDIS_ISA_EXT_SSSE3,      ZYDIS_ISA_EXT_SSE4,      ZYDIS_ISA_EXT_SSE4A,
                    ZYDIS_ISA_EXT_ADOX_ADCX,  ZYDIS_ISA_EXT_AES,       ZYDIS_ISA_EXT_AVXAES,
                    ZYDIS_ISA_EXT_AVX_VNNI,   ZYDIS_ISA_EXT_F16C,      ZYDIS_ISA_EXT_FMA,
                    ZYDIS_ISA_EXT_GFNI,       ZYDIS_ISA_EXT_LZCNT,     ZYDIS_ISA_EXT_MMX,
                    ZYDIS_ISA_EXT_MOVBE,      ZYDIS_ISA_EXT_PCLMULQDQ, ZYDIS_ISA_EXT_SHA,
                    ZYDIS_ISA_EXT_VAES,       ZYDIS_ISA_EXT_X87,       ZYDIS_ISA_EXT_VPCLMULQDQ});
}

bool is_ordinary(const ZydisDecodedOperand& operand) {
  if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) {
    return operand.visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN &&
           (operand.mem.type == ZYDIS_MEMOP_TYPE_AGEN ||
            (operand.mem.type == ZYDIS_MEMOP_TYPE_MEM && operand.size != 0));
  }
  return operand.type != ZYDIS_OPERAND_TYPE_REGISTER ||
         !is_one_of(ZydisRegisterGetClass(operand.reg.value),
                    {ZYDIS_REGCLASS_SEGMENT, ZYDIS_REGCLASS_IP, ZYDIS_REGCLASS_CONTROL,
                     ZYDIS_REGCLASS_DEBUG, ZYDIS_REGCLASS_TABLE});
}

/// With its bit's number in a register, a bit test reaches far beyond its memory operand.
bool tests_distant_bit(const GuestInstruction& instruction) {
  return is_one_of(instruction.decoded.mnemonic, {ZYDIS_MNEMONIC_BT, ZYDIS_MNEMONIC_BTS,
                                                  ZYDIS_MNEMONIC_BTR, ZYDIS_MNEMONIC_BTC}) &&
         instruction.operands[0].type == ZYDIS_OPERAND_TYPE_MEMORY &&
         instruction.operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER;
}

/// Of the instructions that use the stack or branch, only the near, 64-bit forms are translated.
std::optional<Treatment> treatment_of_control(const GuestInstruction& instruction) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  if (decoded.operand_width != 64 || decoded.meta.branch_type == ZYDIS_BRANCH_TYPE_FAR) {
    return std::nullopt;
  }
  switch (decoded.mnemonic) {
    case ZYDIS_MNEMONIC_PUSH:
      return is_ordinary(instruction.operands[0]) ? Treatment::push : Treatment::interpret;
    case ZYDIS_MNEMONIC_POP:
      return is_ordinary(instruction.operands[0]) ? Treatment::pop : Treatment::interpret;
    case ZYDIS_MNEMONIC_LEAVE:
      return Treatment::leave;
    case ZYDIS_MNEMONIC_JMP:
      return Treatment::jump;
    case ZYDIS_MNEMONIC_CALL:
      return Treatment::call;
    case ZYDIS_MNEMONIC_RET:
      return Treatment::return_;
    default:
      if (decoded.meta.category == ZYDIS_CATEGORY_COND_BR &&
          decoded.meta.isa_ext != ZYDIS_ISA_EXT_RTM) {
        return Treatment::conditional_jump;
      }
      return std::nullopt;
  }
}

}  // namespace

bool moves_xsave_area(ZydisMnemonic mnemonic) {
  return is_one_of(mnemonic,
                   {ZYDIS_MNEMONIC_XSAVE, ZYDIS_MNEMONIC_XSAVE64, ZYDIS_MNEMONIC_XSAVEC,
                    ZYDIS_MNEMONIC_XSAVEC64, ZYDIS_MNEMONIC_XRSTOR, ZYDIS_MNEMONIC_XRSTOR64});
}

Treatment treatment_of(const GuestInstruction& instruction) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  if (const auto control = treatment_of_control(instruction)) {
    return *control;
  }
  if (does_nothing(decoded)) {
    return Treatment::skip;
  }
  if (!only_computes(decoded) || (decoded.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED) != 0 ||
      !std::ranges::all_of(instruction.all_operands(), is_ordinary) ||
      tests_distant_bit(instruction)) {
    return Treatment::interpret;
  }
  const ZydisDecodedOperand* memory = instruction.memory_operand();
  if (memory == nullptr) {
    return Treatment::copy;
  }
  if (memory->mem.type == ZYDIS_MEMOP_TYPE_AGEN) {
    const bool relative = is_one_of(memory->mem.base, {ZYDIS_REGISTER_RIP, ZYDIS_REGISTER_EIP});
    return relative ? Treatment::load_address : Treatment::copy;
  }
  return Treatment::redirect;
}

}  // namespace tessera::translator
