// A string instruction makes one reference for each element of each operand. It is done a page at a
// time, since every element after the first is then sure to hit in the first-level TLB.
#include <bit>
#include <cstring>

#include "userspace/capture/x86/translator/interpreter.h"

namespace tessera::translator {
namespace {

/// The flags that `cmp` gives, for operands of `size` bytes.
std::uint64_t flags_of_comparison(std::uint64_t left, std::uint64_t right, std::size_t size) {
  const std::uint64_t sign = 1ULL << (8 * size - 1);
  const std::uint64_t mask = sign * 2 - 1;
  const std::uint64_t difference = (left - right) & mask;
  const auto flag = [](bool set, std::uint64_t bit) { return set ? bit : 0; };
  return flag((left & mask) < (right & mask), ZYDIS_CPUFLAG_CF) |
         flag(std::popcount(difference & 0xff) % 2 == 0, ZYDIS_CPUFLAG_PF) |
         ((left ^ right ^ difference) & ZYDIS_CPUFLAG_AF) |
         flag(difference == 0, ZYDIS_CPUFLAG_ZF) |
         flag((difference & sign) != 0, ZYDIS_CPUFLAG_SF) |
         flag(((left ^ right) & (left ^ difference) & sign) != 0, ZYDIS_CPUFLAG_OF);
}

struct StringOperation {
  // By opcode, without the bit that gives the size.
  enum Kind : std::uint8_t { move = 0xa4, compare = 0xa6, store = 0xaa, load = 0xac, scan = 0xae };

  Kind kind;
  std::size_t size;
  std::ptrdiff_t step;
  bool goes_on_if_equal;

  [[nodiscard]] bool has_source() const { return kind != store && kind != scan; }
  [[nodiscard]] bool has_destination() const { return kind != load; }
  [[nodiscard]] bool writes() const { return kind == move || kind == store; }

  /// How many elements, from the one at `address` on, lie wholly in its page.
  [[nodiscard]] std::uint64_t elements_in_page(std::uint64_t address) const {
    const std::uint64_t offset = offset_in_page(address);
    return offset + size > frame_size ? 0
           : step > 0                 ? (frame_size - offset) / size
                                      : offset / size + 1;
  }

  /// Does one element. Returns whether a repetition goes on.
  bool apply(const std::byte* source, std::byte* destination, ThreadRegisters& registers) const {
    std::uint64_t& accumulator = registers.general[gpr::rax];
    std::uint64_t value = accumulator;
    if (has_source()) {
      std::memcpy(&value, source, size);
    }
    if (kind == load) {
      accumulator = size == 4 ? static_cast<std::uint32_t>(value) : value;
    } else if (writes()) {
      std::memcpy(destination, &value, size);
    } else {
      std::uint64_t other = 0;
      std::memcpy(&other, destination, size);
      registers.flags = (registers.flags & ~status_flags) | flags_of_comparison(value, other, size);
      return ((registers.flags & ZYDIS_CPUFLAG_ZF) != 0) == goes_on_if_equal;
    }
    return true;
  }

  /// Does `count` elements at once, if the C library has a way to.
  bool apply_in_bulk(const std::byte* source, std::byte* destination, std::uint64_t count,
                     std::uint64_t accumulator) const {
    const std::size_t bytes = count * size;
    if (step > 0 && kind == move && (destination <= source || destination >= source + bytes)) {
      std::memmove(destination, source, bytes);
      return true;
    }
    if (step > 0 && kind == store && (size == 1 || accumulator == 0)) {
      std::memset(destination, static_cast<std::uint8_t>(accumulator), bytes);
      return true;
    }
    return false;
  }
};

/// A run of elements that starts at rsi and rdi. If there are several, each operand's lie in one
/// page.
struct StringRun {
  const StringOperation& operation;
  std::uint64_t from = 0;
  std::uint64_t to = 0;
  DataPath& data;
  ThreadRegisters& registers;

  std::uint64_t done = 0;
  bool goes_on = true;

  /// Its references are logged, and it may straddle two pages.
  void do_first_element() {
    std::array<std::byte, 8> source{};
    std::byte* destination = nullptr;
    // A comparison reads its destination first, as it does in the exact source.
    const bool source_is_last = operation.kind == StringOperation::compare;
    if (operation.has_source() && !source_is_last) {
      data.load(from, std::span(source).first(operation.size));
    }
    if (operation.has_destination()) {
      destination = data.operand(to, operation.size, {0, operation.size}, operation.writes());
    }
    if (source_is_last) {
      data.load(from, std::span(source).first(operation.size));
    }
    goes_on = operation.apply(source.data(), destination, registers);
    data.settle();
    done = 1;
  }

  void do_others_up_to(std::uint64_t count) {
    const std::byte* source = operation.has_source() ? data.revisit(from, false) : nullptr;
    std::byte* destination =
        operation.has_destination() ? data.revisit(to, operation.writes()) : nullptr;
    const auto next = [&](auto* first) {
      return first != nullptr ? first + static_cast<std::ptrdiff_t>(done) * operation.step : first;
    };
    if (operation.apply_in_bulk(next(source), next(destination), count - done,
                                registers.general[gpr::rax])) {
      done = count;
    }
    for (; done < count && goes_on; ++done) {
      goes_on = operation.apply(next(source), next(destination), registers);
    }
  }
};

}  // namespace

bool Interpreter::string_operation(const GuestInstruction& instruction) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  const std::ptrdiff_t size = (decoded.opcode & 1) != 0 ? decoded.operand_width / 8 : 1;
  const StringOperation operation{static_cast<StringOperation::Kind>(decoded.opcode & ~1),
                                  static_cast<std::size_t>(size),
                                  (guest_.registers.flags & ZYDIS_CPUFLAG_DF) != 0 ? -size : size,
                                  (decoded.attributes & ZYDIS_ATTRIB_HAS_REPNE) == 0};
  const bool repeats = (decoded.attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE |
                                              ZYDIS_ATTRIB_HAS_REPNE)) != 0;
  if (repeats && registers_[gpr::rcx] == 0) {
    return true;
  }
  const std::uint64_t segment =
      (decoded.attributes & ZYDIS_ATTRIB_HAS_SEGMENT_FS) != 0   ? guest_.fs_base
      : (decoded.attributes & ZYDIS_ATTRIB_HAS_SEGMENT_GS) != 0 ? guest_.gs_base
                                                                : 0;
  StringRun run{operation, segment + registers_[gpr::rsi], registers_[gpr::rdi], data_,
                guest_.registers};
  std::uint64_t count =
      repeats && !log_.keeps_all() ? repeats_before_watch(instruction.address) : 1;
  count = operation.has_source() ? std::min(count, operation.elements_in_page(run.from)) : count;
  count = operation.has_destination() ? std::min(count, operation.elements_in_page(run.to)) : count;

  run.do_first_element();
  if (count > 1 && run.goes_on) {
    run.do_others_up_to(count);
    log_.add_hits((run.done - 1) * (operation.has_source() && operation.has_destination() ? 2 : 1));
  }
  registers_[gpr::rsi] += operation.has_source() ? run.done * operation.step : 0;
  registers_[gpr::rdi] += operation.has_destination() ? run.done * operation.step : 0;
  registers_[gpr::rcx] -= repeats ? run.done : 0;
  return !repeats || !run.goes_on || registers_[gpr::rcx] == 0;
}

// A timer may interrupt the real thread between any two elements.
std::uint64_t Interpreter::repeats_before_watch(std::uint64_t rip) const {
  const std::uint64_t left = registers_[gpr::rcx];
  std::uint64_t repeats = left;
  for (const ThreadRegisters& watched : code_.watched()) {
    if (watched.rip == rip && watched.general[gpr::rcx] < left) {
      repeats = std::min(repeats, left - watched.general[gpr::rcx]);
    }
  }
  return repeats;
}

}  // namespace tessera::translator
