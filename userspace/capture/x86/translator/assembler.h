#pragma once

#include <xbyak/xbyak.h>

#include <span>

#include "userspace/capture/x86/translator/context.h"

namespace tessera::translator {

/// The routines that all blocks share.
struct Gateways {
  /// Loads the guest's registers and goes to `host_address`. It returns when the code leaves.
  void (*enter)() = nullptr;
  const void* leave = nullptr;  ///< Expects `exit` to be set.
  const void* leave_for_entry = nullptr;
  const void* leave_for_entry_with_rcx_spilled = nullptr;
  const void* go_to_target = nullptr;  ///< For an indirect branch, to `branch_target`.
};

/// Writes code that works on one Context. The gateways come first in its memory and the blocks
/// next. The last quarter is for the ways out of blocks, which seldom run.
class Assembler : public Xbyak::CodeGenerator {
 public:
  Assembler(std::span<std::byte> memory, Context& shared);

  /// Drops all but the gateways.
  void clear();
  [[nodiscard]] bool has_room_for_block() const;

  /// A field of the context, as an address.
  static Xbyak::RegExp at(const auto& field) { return {reinterpret_cast<std::size_t>(&field)}; }

  /// Code, out of line, that leaves with this `exit`.
  const void* way_out(SiteIndex exit);
  void leave_with(SiteIndex exit);

  /// Emits a short branch with the given opcode, around whatever `skipped` emits.
  void branch_over(std::uint8_t opcode, auto skipped) {
    db(opcode);
    db(0);
    const std::size_t start = getSize();
    skipped();
    rewrite(start - 1, getSize() - start, 1);
  }

  // Unlike a comparison, these leave the flags alone. They reach only 127 bytes.
  void unless_rcx_is_zero(auto body) { branch_over(jrcxz_opcode, body); }
  void if_rcx_is_zero(auto body) {
    db(jrcxz_opcode);
    db(2);
    branch_over(short_jmp_opcode, body);
  }
  void jump_back_if_rcx_is_zero(const void* target) {
    db(jrcxz_opcode);
    db(static_cast<const std::uint8_t*>(target) - (getCurr() + 1));
  }

  Context& context;
  Gateways gateways;

 private:
  static constexpr std::uint8_t jrcxz_opcode = 0xe3;
  static constexpr std::uint8_t short_jmp_opcode = 0xeb;

  void write_enter();
  void write_leave();
  void write_go_to_target();
  void select_components();

  std::size_t blocks_start_ = 0;
  std::size_t ways_out_start_;
  std::size_t ways_out_end_ = 0;
};

}  // namespace tessera::translator
