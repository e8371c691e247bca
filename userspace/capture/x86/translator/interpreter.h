// The instructions that cannot run on the processor as they are, and the parts of others that
// depend on the guest's registers. Everything here throws Stopped if the guest cannot go on.
#pragma once

#include "userspace/capture/x86/translator/data_path.h"

namespace tessera::translator {

class Interpreter {
 public:
  Interpreter(ThreadState& guest, DataPath& data, ReferenceLog& log, const CodeCache& code)
      : guest_(guest), registers_(guest.registers.general), data_(data), log_(log), code_(code) {}

  /// The time-stamp counter is made up, so that two passes over one window do the same.
  void begin_window(std::uint64_t time_stamp) {
    first_time_stamp_ = time_stamp;
    clock_reads_ = 0;
  }
  [[nodiscard]] std::uint64_t clock_reads() const { return clock_reads_; }

  /// Does the instruction, after `executed` others, but leaves rip alone. Returns false if it has
  /// done only some of a repeated string instruction.
  bool execute(const GuestInstruction& instruction, std::uint64_t executed);

 private:
  bool string_operation(const GuestInstruction& instruction);
  [[nodiscard]] std::uint64_t repeats_before_watch(std::uint64_t rip) const;
  void gather_or_scatter(const GuestInstruction& instruction);
  void store_selected_bytes(const GuestInstruction& instruction);
  void test_bit(const GuestInstruction& instruction);
  void move_segment_base(const GuestInstruction& instruction);
  void read_time_stamp(std::uint64_t executed);
  void push_flags();
  void pop_flags();

  /// `index` is used if the operand's own is not a general register.
  [[nodiscard]] std::uint64_t address_of(const GuestInstruction& instruction,
                                         const ZydisDecodedOperand& memory,
                                         std::int64_t index = 0) const;

  ThreadState& guest_;
  std::array<std::uint64_t, 16>& registers_;
  DataPath& data_;
  ReferenceLog& log_;
  const CodeCache& code_;
  std::uint64_t first_time_stamp_ = 0;
  std::uint64_t clock_reads_ = 0;
};

/// What an instruction whose Reach is not whole will touch, from the first byte to the last.
DataPath::Extent extent_of(const GuestInstruction& instruction, const ThreadRegisters& registers,
                           const XsaveArea& vectors);

}  // namespace tessera::translator
