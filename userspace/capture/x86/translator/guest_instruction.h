#pragma once

#include <Zydis/Zydis.h>

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera::translator {

/// CF, PF, AF, ZF, SF and OF.
constexpr std::uint64_t status_flags = 0x8d5;
/// Those and DF. The guest cannot set any other in the real register.
constexpr std::uint64_t guest_flags = status_flags | ZYDIS_CPUFLAG_DF;

/// What the translator does with an instruction.
enum class Treatment : std::uint8_t {
  skip,          ///< It changes nothing that one thread can see: a hint, a fence or a prefetch.
  copy,          ///< It runs as it is.
  redirect,      ///< It runs with its memory operand pointed at the frame.
  load_address,  ///< `lea` relative to rip.
  push,
  pop,
  leave,
  // Each of the rest ends a block.
  jump,
  conditional_jump,
  call,
  return_,
  interpret,  ///< C++ does it, or else ends the window.
};

/// How much of its memory operand an instruction touches.
enum class Reach : std::uint8_t {
  whole,
  by_mask_register,  ///< The elements that an AVX-512 mask selects.
  by_vector_mask,    ///< Those that the signs of a vector select.
  by_xsave_mask,     ///< The components that edx:eax select.
};

/// How a mask applies to a memory operand. Bit `i` of the first `lanes` selects element `i %
/// elements`, so there are more lanes than elements in a broadcast.
struct MaskShape {
  std::size_t lanes = 0;
  std::size_t elements = 0;
  std::size_t element_size = 0;
};

struct GuestInstruction {
  std::uint64_t address = 0;
  std::array<std::uint8_t, ZYDIS_MAX_INSTRUCTION_LENGTH> bytes{};
  ZydisDecodedInstruction decoded{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands{};
  Treatment treatment = Treatment::interpret;

  [[nodiscard]] std::uint64_t end() const { return address + decoded.length; }
  [[nodiscard]] bool ends_block() const { return treatment >= Treatment::jump; }
  /// Hidden ones too.
  [[nodiscard]] std::span<const ZydisDecodedOperand> all_operands() const {
    return std::span(operands).first(decoded.operand_count);
  }
  /// The first that is written in the instruction. Null if there is none.
  [[nodiscard]] const ZydisDecodedOperand* memory_operand() const;
  [[nodiscard]] Reach reach() const;
  /// For one whose reach is by a mask.
  [[nodiscard]] MaskShape mask_shape() const;
  /// How many accesses its translation makes.
  [[nodiscard]] int accesses() const;
  /// Whether the status flags matter before it, given whether they do after it.
  [[nodiscard]] bool needs_flags(bool needed_after) const;
  /// One of rbx, rsi and rdi that it uses for nothing but an address.
  [[nodiscard]] int spare_register() const;
};

enum class Decoding : std::uint8_t { done, cut_short, invalid };
Decoding decode_instruction(std::span<const std::byte> code, std::uint64_t address,
                            GuestInstruction& into);

/// The index in ThreadRegisters of the general register that holds `part`.
int general_index(ZydisRegister part);
/// The displacement of a memory operand, with the instruction's address in it if that is its base.
std::uint64_t absolute_displacement(const GuestInstruction& instruction,
                                    const ZydisDecodedOperand& memory);

struct Encoding {
  std::array<std::uint8_t, ZYDIS_MAX_INSTRUCTION_LENGTH + 1> bytes{};
  std::size_t size = 0;
};

/// The instruction with `[base]` for its memory operand, and with no segment or lock.
Encoding with_plain_operand(const GuestInstruction& instruction, int base);

}  // namespace tessera::translator
