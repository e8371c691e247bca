#include "userspace/capture/x86/translator/interpreter.h"

#include <bit>

#include "userspace/capture/x86/translator/treatment.h"
#include "userspace/capture/x86/translator/xsave_area.h"

namespace tessera::translator {
namespace {

int vector_index(ZydisRegister vector) { return ZydisRegisterGetId(vector); }

std::span<std::byte> bytes_of(auto& value) { return std::as_writable_bytes(std::span(&value, 1)); }

bool always_traps(const ZydisDecodedInstruction& decoded) {
  return (decoded.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED) != 0 ||
         is_one_of(decoded.mnemonic, {ZYDIS_MNEMONIC_UD0, ZYDIS_MNEMONIC_UD1, ZYDIS_MNEMONIC_UD2,
                                      ZYDIS_MNEMONIC_INT1, ZYDIS_MNEMONIC_INT3});
}

bool has_vector_of_indices(const GuestInstruction& instruction) {
  const ZydisDecodedOperand* memory = instruction.memory_operand();
  // The other extensions with such operands are the Xeon Phi's.
  return memory != nullptr && memory->mem.type == ZYDIS_MEMOP_TYPE_VSIB &&
         instruction.decoded.meta.isa_set != ZYDIS_ISA_SET_AVX512PF_512;
}

}  // namespace

bool Interpreter::execute(const GuestInstruction& instruction, std::uint64_t executed) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  const auto is = [&](auto... mnemonics) { return ((decoded.mnemonic == mnemonics) || ...); };
  if (decoded.meta.category == ZYDIS_CATEGORY_STRINGOP && decoded.address_width == 64) {
    return string_operation(instruction);
  }
  if (has_vector_of_indices(instruction)) {
    gather_or_scatter(instruction);
  } else if (is(ZYDIS_MNEMONIC_BT, ZYDIS_MNEMONIC_BTS, ZYDIS_MNEMONIC_BTR, ZYDIS_MNEMONIC_BTC)) {
    test_bit(instruction);
  } else if (is(ZYDIS_MNEMONIC_MASKMOVDQU, ZYDIS_MNEMONIC_VMASKMOVDQU)) {
    store_selected_bytes(instruction);
  } else if (is(ZYDIS_MNEMONIC_XLAT)) {
    const std::uint64_t address = address_of(instruction, instruction.operands[0]);
    data_.load(address + (registers_[gpr::rax] & 0xff), bytes_of(registers_[gpr::rax]).first(1));
  } else if (is(ZYDIS_MNEMONIC_RDTSC, ZYDIS_MNEMONIC_RDTSCP)) {
    read_time_stamp(executed);
    registers_[gpr::rcx] = is(ZYDIS_MNEMONIC_RDTSCP) ? guest_.cpu : registers_[gpr::rcx];
  } else if (is(ZYDIS_MNEMONIC_RDPID)) {
    registers_.at(general_index(instruction.operands[0].reg.value)) = guest_.cpu;
  } else if (is(ZYDIS_MNEMONIC_RDPKRU)) {
    registers_[gpr::rax] = guest_.protection_keys;
    registers_[gpr::rdx] = 0;
  } else if (is(ZYDIS_MNEMONIC_WRPKRU)) {
    guest_.protection_keys = registers_[gpr::rax];
  } else if (decoded.meta.category == ZYDIS_CATEGORY_RDWRFSGS) {
    move_segment_base(instruction);
  } else if (is(ZYDIS_MNEMONIC_PUSHFQ)) {
    push_flags();
  } else if (is(ZYDIS_MNEMONIC_POPFQ)) {
    pop_flags();
  } else {
    throw Stopped{always_traps(decoded) ? Ending::exception : Ending::unsupported_instruction};
  }
  return true;
}

void Interpreter::gather_or_scatter(const GuestInstruction& instruction) {
  // VEX has data, memory and mask for operands. EVEX has the mask in the middle, and may store.
  const bool is_vex = instruction.decoded.encoding == ZYDIS_INSTRUCTION_ENCODING_VEX;
  const ZydisDecodedOperand& memory = *instruction.memory_operand();
  const bool stores = &memory == instruction.operands.data();
  const ZydisRegister data_register = instruction.operands[stores ? 2 : 0].reg.value;
  const int mask_index = vector_index(instruction.operands[is_vex ? 2 : 1].reg.value);
  const std::size_t size = memory.size / 8;
  const std::size_t index_size = (instruction.decoded.opcode & 1) != 0 ? 8 : 4;
  const std::size_t count = instruction.decoded.avx.vector_length / 8 / std::max(size, index_size);

  XsaveArea& area = guest_.vectors;
  const VectorValue indices = vector_register(area, vector_index(memory.mem.index));
  const std::uint64_t mask = is_vex ? vector_register(area, mask_index).signs(count, size)
                                    : mask_register(area, mask_index);
  VectorValue data = vector_register(area, vector_index(data_register));
  for (std::size_t i = 0; i < count; ++i) {
    if ((mask >> i & 1) != 0) {
      const std::uint64_t address = address_of(instruction, memory, indices.element(i, index_size));
      const std::span<std::byte> element = std::span(data).subspan(i * size, size);
      stores ? data_.store(address, element) : data_.load(address, element);
    }
  }
  if (!stores) {
    std::fill(data.begin() + count * size, data.end(), std::byte{});
    set_vector_register(area, vector_index(data_register), data);
  }
  is_vex ? set_vector_register(area, mask_index, {}) : set_mask_register(area, mask_index, 0);
}

void Interpreter::store_selected_bytes(const GuestInstruction& instruction) {
  constexpr std::size_t size = 16;
  const auto& [source, selector, destination] =
      std::tie(instruction.operands[0], instruction.operands[1], instruction.operands[2]);
  const VectorValue bytes = vector_register(guest_.vectors, vector_index(source.reg.value));
  const VectorValue mask = vector_register(guest_.vectors, vector_index(selector.reg.value));
  std::byte* place = data_.operand(address_of(instruction, destination), size, {0, size}, true);
  for (std::size_t i = 0; i < size; ++i) {
    place[i] = mask.element(i, 1) < 0 ? bytes.at(i) : place[i];
  }
  data_.settle();
}

void Interpreter::test_bit(const GuestInstruction& instruction) {
  const ZydisMnemonic mnemonic = instruction.decoded.mnemonic;
  const int width = instruction.decoded.operand_width;
  const std::size_t size = width / 8;
  const std::uint64_t raw_number = registers_.at(general_index(instruction.operands[1].reg.value));
  const std::int64_t number = static_cast<std::int64_t>(raw_number << (64 - width)) >> (64 - width);
  const std::uint64_t address =
      address_of(instruction, instruction.operands[0]) + ((number & -width) >> 3);
  const std::size_t bit_in_operand = number & (width - 1);
  std::byte& holder =
      data_.operand(address, size, {0, size}, mnemonic != ZYDIS_MNEMONIC_BT)[bit_in_operand / 8];
  const std::byte bit = std::byte{1} << bit_in_operand % 8;
  const bool was_set = (holder & bit) == bit;
  if (mnemonic == ZYDIS_MNEMONIC_BTC ||
      mnemonic == (was_set ? ZYDIS_MNEMONIC_BTR : ZYDIS_MNEMONIC_BTS)) {
    holder ^= bit;
  }
  data_.settle();
  std::uint64_t& flags = guest_.registers.flags;
  flags = (flags & ~ZYDIS_CPUFLAG_CF) | (was_set ? ZYDIS_CPUFLAG_CF : 0);
}

void Interpreter::move_segment_base(const GuestInstruction& instruction) {
  const ZydisMnemonic mnemonic = instruction.decoded.mnemonic;
  const bool is_fs = is_one_of(mnemonic, {ZYDIS_MNEMONIC_RDFSBASE, ZYDIS_MNEMONIC_WRFSBASE});
  std::uint64_t& base = is_fs ? guest_.fs_base : guest_.gs_base;
  std::uint64_t& general = registers_.at(general_index(instruction.operands[0].reg.value));
  const std::uint64_t mask = ~0ULL >> (64 - instruction.decoded.operand_width);
  if (is_one_of(mnemonic, {ZYDIS_MNEMONIC_RDFSBASE, ZYDIS_MNEMONIC_RDGSBASE})) {
    general = base & mask;
  } else {
    base = general & mask;
  }
}

// One cycle for each instruction is near enough: the value only has to be plausible, and to rise.
void Interpreter::read_time_stamp(std::uint64_t executed) {
  const std::uint64_t now = first_time_stamp_ + executed;
  registers_[gpr::rax] = static_cast<std::uint32_t>(now);
  registers_[gpr::rdx] = now >> 32;
  ++clock_reads_;
}

void Interpreter::push_flags() {
  data_.store(registers_[gpr::rsp] - 8, bytes_of(guest_.registers.flags));
  registers_[gpr::rsp] -= 8;
}

void Interpreter::pop_flags() {
  std::uint64_t flags = 0;
  data_.load(registers_[gpr::rsp], bytes_of(flags));
  if ((flags & (ZYDIS_CPUFLAG_TF | ZYDIS_CPUFLAG_AC | ZYDIS_CPUFLAG_NT | ZYDIS_CPUFLAG_ID)) != 0) {
    throw Stopped{Ending::unsupported_instruction};
  }
  guest_.registers.flags = (guest_.registers.flags & ~guest_flags) | (flags & guest_flags);
  registers_[gpr::rsp] += 8;
}

std::uint64_t Interpreter::address_of(const GuestInstruction& instruction,
                                      const ZydisDecodedOperand& memory, std::int64_t index) const {
  const auto value_of = [&](ZydisRegister name, std::uint64_t otherwise) {
    return general_index(name) >= 0 ? registers_.at(general_index(name)) : otherwise;
  };
  const std::uint64_t offset = absolute_displacement(instruction, memory) +
                               value_of(memory.mem.base, 0) +
                               value_of(memory.mem.index, index) * memory.mem.scale;
  const std::uint64_t segment = memory.mem.segment == ZYDIS_REGISTER_FS   ? guest_.fs_base
                                : memory.mem.segment == ZYDIS_REGISTER_GS ? guest_.gs_base
                                                                          : 0;
  return segment + (offset & (~0ULL >> (64 - instruction.decoded.address_width)));
}

DataPath::Extent extent_of(const GuestInstruction& instruction, const ThreadRegisters& registers,
                           const XsaveArea& vectors) {
  const Reach reach = instruction.reach();
  if (reach == Reach::by_xsave_mask) {
    const std::size_t size = xsave_size(registers.general[gpr::rdx] << 32 |
                                        static_cast<std::uint32_t>(registers.general[gpr::rax]));
    return size != 0 ? DataPath::Extent{0, size} : throw Stopped{Ending::unsupported_instruction};
  }
  const auto [lanes, elements, size] = instruction.mask_shape();
  const std::uint64_t selected_lanes =
      reach == Reach::by_vector_mask
          ? vector_register(vectors, vector_index(instruction.operands[1].reg.value))
                .signs(lanes, size)
          : mask_register(vectors, instruction.decoded.raw.evex.aaa);
  std::uint64_t mask = 0;
  for (std::size_t lane = 0; lane < lanes; lane += elements) {
    mask |= selected_lanes >> lane & (~0ULL >> (64 - elements));
  }
  if (mask == 0) {
    return {};
  }
  if (is_one_of(instruction.decoded.meta.category,
                {ZYDIS_CATEGORY_COMPRESS, ZYDIS_CATEGORY_EXPAND})) {
    return {0, std::popcount(mask) * size};
  }
  const std::size_t first = std::countr_zero(mask);
  return {first * size, (std::bit_width(mask) - first) * size};
}

}  // namespace tessera::translator
