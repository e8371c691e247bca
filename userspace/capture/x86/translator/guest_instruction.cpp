#include "userspace/capture/x86/translator/guest_instruction.h"

#include <algorithm>
#include <cstring>

#include "userspace/capture/x86/translator/treatment.h"

namespace tessera::translator {
namespace {

const ZydisDecoder& guest_decoder() {
  static const ZydisDecoder decoder = [] {
    ZydisDecoder made{};
    ZydisDecoderInit(&made, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    // Linux no longer enables MPX, and without it those instructions do nothing.
    ZydisDecoderEnableMode(&made, ZYDIS_DECODER_MODE_MPX, ZYAN_FALSE);
    return made;
  }();
  return decoder;
}

/// Whether a mask keeps the instruction from touching elements, rather than only from using them.
bool suppresses_faults(const ZydisDecodedInstruction& decoded) {
  // Zydis 4.0 gives these the wrong class.
  return !is_one_of(decoded.mnemonic,
                    {ZYDIS_MNEMONIC_VDBPSADBW, ZYDIS_MNEMONIC_VCVTNE2PS2BF16,
                     ZYDIS_MNEMONIC_VGF2P8AFFINEQB, ZYDIS_MNEMONIC_VGF2P8AFFINEINVQB}) &&
         is_one_of(decoded.meta.exception_class,
                   {ZYDIS_EXCEPTION_CLASS_E1, ZYDIS_EXCEPTION_CLASS_E2, ZYDIS_EXCEPTION_CLASS_E3,
                    ZYDIS_EXCEPTION_CLASS_E4, ZYDIS_EXCEPTION_CLASS_E5, ZYDIS_EXCEPTION_CLASS_E6,
                    ZYDIS_EXCEPTION_CLASS_E10, ZYDIS_EXCEPTION_CLASS_E11});
}

bool is_rex(std::uint8_t prefix) { return (prefix & 0xf0) == 0x40; }

}  // namespace

Decoding decode_instruction(std::span<const std::byte> code, std::uint64_t address,
                            GuestInstruction& into) {
  const ZyanStatus status = ZydisDecoderDecodeFull(&guest_decoder(), code.data(), code.size(),
                                                   &into.decoded, into.operands.data());
  if (!ZYAN_SUCCESS(status)) {
    return status == ZYDIS_STATUS_NO_MORE_DATA ? Decoding::cut_short : Decoding::invalid;
  }
  into.address = address;
  std::memcpy(into.bytes.data(), code.data(), into.decoded.length);
  into.treatment = treatment_of(into);
  return Decoding::done;
}

const ZydisDecodedOperand* GuestInstruction::memory_operand() const {
  const auto visible = std::span(operands).first(decoded.operand_count_visible);
  const auto found =
      std::ranges::find(visible, ZYDIS_OPERAND_TYPE_MEMORY, &ZydisDecodedOperand::type);
  return found == visible.end() ? nullptr : &*found;
}

Reach GuestInstruction::reach() const {
  if (moves_xsave_area(decoded.mnemonic)) {
    return Reach::by_xsave_mask;
  }
  if (is_one_of(decoded.mnemonic, {ZYDIS_MNEMONIC_VMASKMOVPS, ZYDIS_MNEMONIC_VMASKMOVPD,
                                   ZYDIS_MNEMONIC_VPMASKMOVD, ZYDIS_MNEMONIC_VPMASKMOVQ})) {
    return Reach::by_vector_mask;
  }
  const bool masked =
      decoded.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX && decoded.raw.evex.aaa != 0;
  return masked && suppresses_faults(decoded) ? Reach::by_mask_register : Reach::whole;
}

MaskShape GuestInstruction::mask_shape() const {
  // By ZydisBroadcastMode.
  constexpr std::array<std::size_t, 13> broadcast_lanes{0, 2, 4,  8, 16, 32, 64,
                                                        4, 8, 16, 8, 16, 16};
  const ZydisDecodedOperand& memory = *memory_operand();
  const ZydisDecodedOperand& result = operands[0];
  const std::size_t size = memory.size / 8;
  if (const std::size_t lanes = broadcast_lanes.at(decoded.avx.broadcast.mode); lanes != 0) {
    const std::size_t elements = decoded.avx.broadcast.is_static ? memory.element_count : 1;
    return {lanes, elements, size / elements};
  }
  // There is a bit for each element of the result, which some instructions make from several.
  const bool gives_mask = result.type == ZYDIS_OPERAND_TYPE_REGISTER &&
                          ZydisRegisterGetClass(result.reg.value) == ZYDIS_REGCLASS_MASK;
  const std::size_t lanes =
      gives_mask ? memory.element_count : std::min(memory.element_count, result.element_count);
  return {lanes, lanes, size / lanes};
}

int GuestInstruction::accesses() const {
  const int named = memory_operand() != nullptr ? 1 : 0;
  switch (treatment) {
    case Treatment::redirect:
    case Treatment::jump:
      return named;
    case Treatment::push:
    case Treatment::pop:
    case Treatment::leave:
    case Treatment::call:
    case Treatment::return_:
      return named + 1;
    default:
      return 0;
  }
}

bool GuestInstruction::needs_flags(bool needed_after) const {
  if (treatment == Treatment::interpret || (decoded.cpu_flags->tested & status_flags) != 0) {
    return true;
  }
  // Many others leave some flags alone, or all of them for some operands.
  return needed_after &&
         !is_one_of(decoded.mnemonic, {ZYDIS_MNEMONIC_ADD, ZYDIS_MNEMONIC_SUB, ZYDIS_MNEMONIC_CMP,
                                       ZYDIS_MNEMONIC_NEG, ZYDIS_MNEMONIC_AND, ZYDIS_MNEMONIC_OR,
                                       ZYDIS_MNEMONIC_XOR, ZYDIS_MNEMONIC_TEST});
}

int GuestInstruction::spare_register() const {
  const auto is_used = [&](int index) {
    return std::ranges::any_of(all_operands(), [&](const ZydisDecodedOperand& operand) {
      return operand.type == ZYDIS_OPERAND_TYPE_REGISTER &&
             general_index(operand.reg.value) == index;
    });
  };
  // No instruction with a memory operand uses all three.
  return !is_used(gpr::rbx) ? gpr::rbx : !is_used(gpr::rsi) ? gpr::rsi : gpr::rdi;
}

int general_index(ZydisRegister part) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, part);
  return whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15 ? whole - ZYDIS_REGISTER_RAX
                                                                    : -1;
}

std::uint64_t absolute_displacement(const GuestInstruction& instruction,
                                    const ZydisDecodedOperand& memory) {
  const bool relative = is_one_of(memory.mem.base, {ZYDIS_REGISTER_RIP, ZYDIS_REGISTER_EIP});
  return memory.mem.disp.value + (relative ? instruction.end() : 0);
}

Encoding with_plain_operand(const GuestInstruction& instruction, int base) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  const auto& bytes = instruction.bytes;
  Encoding out;
  const auto put = [&](int value) { out.bytes.at(out.size++) = value; };

  const bool has_modrm = (decoded.attributes & ZYDIS_ATTRIB_HAS_MODRM) != 0;
  const std::size_t prefixes = decoded.raw.prefix_count;
  for (std::size_t i = 0; i < prefixes; ++i) {
    if (bytes[i] == 0x66 || bytes[i] == 0xf2 || bytes[i] == 0xf3) {
      put(bytes[i]);
    } else if (is_rex(bytes[i]) && i + 1 == prefixes) {
      put(bytes[i] &
          (has_modrm ? 0xfc : 0xf8));  // X and B extended the address, and R the `reg` field.
    }
  }
  if (!has_modrm) {
    // A move between the accumulator and a 64-bit address. The usual form has the opposite D bit.
    put(0x88 | ((decoded.opcode & 0b11) ^ 0b10));
    put(base);
    return out;
  }
  // Three-byte VEX and EVEX hold X and B, inverted, in their second byte.
  const bool has_inverted_bits = bytes[prefixes] == 0xc4 || bytes[prefixes] == 0x62;
  for (std::size_t i = prefixes; i < decoded.raw.modrm.offset; ++i) {
    put(has_inverted_bits && i == prefixes + 1 ? bytes[i] | 0x60 : bytes[i]);
  }
  put(decoded.raw.modrm.reg << 3 | base);
  const std::size_t sib = (decoded.attributes & ZYDIS_ATTRIB_HAS_SIB) != 0 ? 1 : 0;
  const std::size_t immediates = decoded.raw.modrm.offset + 1 + sib + decoded.raw.disp.size / 8;
  std::for_each(bytes.begin() + immediates, bytes.begin() + decoded.length, put);
  return out;
}

}  // namespace tessera::translator
