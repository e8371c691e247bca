#include "userspace/capture/x86/translator/block_writer.h"

#include <bitset>

#include "userspace/capture/x86/translator/assembler.h"
#include "userspace/capture/x86/translator/treatment.h"

namespace tessera::translator {
namespace {

using Xbyak::Reg64;
using Xbyak::util::al, Xbyak::util::cx, Xbyak::util::ecx;
using Xbyak::util::byte, Xbyak::util::word, Xbyak::util::dword, Xbyak::util::qword,
    Xbyak::util::ptr;
using Xbyak::util::rax, Xbyak::util::rbp, Xbyak::util::rcx, Xbyak::util::rsp;

Xbyak::RegExp at(const auto& field) { return Assembler::at(field); }
Reg64 whole_register(ZydisRegister part) { return Reg64(general_index(part)); }

/// Registers that differ seldom have the same one. `write_watch` computes it too.
std::uint64_t fingerprint(const ThreadRegisters& registers) {
  std::uint64_t sum = registers.general[gpr::rcx];
  for (std::size_t index = 0; index < registers.general.size(); ++index) {
    sum = index == gpr::rcx ? sum : registers.general.at(index) + sum * 2;
  }
  return sum;
}

class BlockWriter {
 public:
  BlockWriter(const Block& block, Assembler& assembler, SiteTable& table)
      : block_(block), out_(assembler), context_(assembler.context), table_(table) {}

  const void* write() {
    std::bitset<Block::most_instructions> needs_flags;
    bool needed = true;
    for (std::size_t i = block_.instructions.size(); i-- > 0;) {
      const GuestInstruction& instruction = block_.instructions[i];
      needs_flags[i] = needed = instruction.needs_flags(needed);
      instructions_left_ += instruction.treatment == Treatment::interpret ? 0 : 1;
      accesses_left_ += instruction.accesses();
    }
    const void* start = write_charge(needs_flags[0]);
    for (std::size_t i = 0; i < block_.instructions.size(); ++i) {
      instruction_ = &block_.instructions[i];
      keeps_flags_ = needs_flags[i];
      base_ = Reg64(instruction_->accesses() > 0 ? instruction_->spare_register() : gpr::rbx);
      write_watch();
      write_instruction();
      --instructions_left_;
    }
    if (!instruction_->ends_block()) {
      go_to(instruction_->end());
    }
    return start;
  }

 private:
  const void* write_charge(bool keeps_flags) {
    const std::int64_t charge = Meter::charge(instructions_left_, accesses_left_);
    const Xbyak::Address sign = byte[at(context_.meter) + 7];
    if (!keeps_flags) {
      const void* start = out_.getCurr();
      out_.cmp(sign, 0);
      out_.je(out_.gateways.leave_for_entry);
      out_.add(qword[at(context_.meter)], charge);
      return start;
    }
    const void* spent = out_.getCurr();
    out_.jmp(out_.gateways.leave_for_entry_with_rcx_spilled, Assembler::T_NEAR);
    const void* start = out_.getCurr();
    out_.mov(ptr[at(context_.spilled_rcx)], rcx);
    out_.movzx(ecx, sign);
    out_.jump_back_if_rcx_is_zero(spent);
    out_.mov(rcx, ptr[at(context_.meter)]);
    out_.lea(rcx, ptr[rcx + charge]);
    out_.mov(ptr[at(context_.meter)], rcx);
    give_back_rcx();
    return start;
  }

  void write_watch() {
    for (const ThreadRegisters& watched : block_.watched) {
      if (watched.rip == instruction_->address) {
        write_watch_for(fingerprint(watched));
      }
    }
  }

  void write_watch_for(std::uint64_t expected) {
    out_.mov(ptr[at(context_.spilled_rcx)], rcx);
    for (int index = 0; index < 16; ++index) {
      if (index != gpr::rcx) {
        out_.lea(rcx, ptr[Reg64(index) + rcx * 2]);
      }
    }
    out_.mov(ptr[at(context_.spilled_rax)], rax);
    out_.mov(rax, -expected);
    out_.lea(rcx, ptr[rcx + rax]);
    out_.mov(rax, ptr[at(context_.spilled_rax)]);
    out_.if_rcx_is_zero([&] {
      give_back_rcx();
      out_.leave_with(next_site());
    });
    add_site({.kind = Site::Kind::watch});
    give_back_rcx();
  }

  void write_instruction() {
    switch (instruction_->treatment) {
      case Treatment::skip:
        return;
      case Treatment::copy:
        add_site({.kind = Site::Kind::plain});
        return out_.db(instruction_->bytes.data(), instruction_->decoded.length);
      case Treatment::redirect:
        return write_redirected();
      case Treatment::load_address:
        return write_load_address();
      case Treatment::push:
        return write_push();
      case Treatment::pop:
        return write_pop();
      case Treatment::leave:
        return pop_from(rbp, [&] { out_.mov(rbp, ptr[base_]); });
      case Treatment::jump:
      case Treatment::call:
        return write_jump_or_call();
      case Treatment::conditional_jump:
        return write_conditional_jump();
      case Treatment::return_:
        return write_return();
      case Treatment::interpret:
        out_.leave_with(next_site());
        return add_site({.instruction = keep_instruction(), .kind = Site::Kind::interpret});
    }
  }

  void write_redirected() {
    const ZydisDecodedOperand& memory = *instruction_->memory_operand();
    const Reach reach = instruction_->reach();
    borrow_for(memory);
    access({.instruction = reach == Reach::whole ? Site::no_instruction : keep_instruction(),
            .size = static_cast<std::uint16_t>(memory.size / 8),
            .writes = (memory.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0},
           reach);
    const Encoding encoding = with_plain_operand(*instruction_, base_.getIdx());
    out_.db(encoding.bytes.data(), encoding.size);
    give_back_base();
  }

  void write_load_address() {
    const ZydisDecodedInstruction& decoded = instruction_->decoded;
    const std::uint64_t address = absolute_displacement(*instruction_, instruction_->operands[1]);
    const int bits = std::min(decoded.operand_width, decoded.address_width);
    out_.mov(whole_register(first_operand().reg.value).changeBit(bits),
             address & (~0ULL >> (64 - bits)));
  }

  void write_push() {
    const ZydisDecodedOperand& source = first_operand();
    if (source.type == ZYDIS_OPERAND_TYPE_REGISTER) {
      push([&] { out_.mov(ptr[base_], whole_register(source.reg.value)); });
    } else if (source.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
      push([&] { out_.mov(qword[base_], source.imm.value.s); });
    } else {
      load(source, context_.carried);
      push([&] { store(ptr[at(context_.carried)]); });
    }
  }

  void write_pop() {
    const ZydisDecodedOperand& destination = first_operand();
    if (destination.type == ZYDIS_OPERAND_TYPE_REGISTER) {
      return pop_from(rsp, [&] { out_.mov(whole_register(destination.reg.value), ptr[base_]); });
    }
    // The destination's address is worked out with the new rsp, but the store may yet fail.
    pop_from(rsp, [&] { fetch_into(context_.carried); });
    borrow_for(destination);
    out_.lea(rsp, ptr[rsp - 8]);
    access({.size = 8, .writes = true});
    store(ptr[at(context_.carried)]);
    out_.lea(rsp, ptr[rsp + 8]);
    give_back_base();
  }

  void write_jump_or_call() {
    const ZydisDecodedOperand& target = first_operand();
    if (target.type == ZYDIS_OPERAND_TYPE_REGISTER) {
      out_.mov(ptr[at(context_.branch_target)], whole_register(target.reg.value));
    } else if (target.type == ZYDIS_OPERAND_TYPE_MEMORY) {
      load(target, context_.branch_target);
    }
    if (instruction_->treatment == Treatment::call) {
      push([&] { store(instruction_->end()); });
    }
    if (target.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
      go_to(instruction_->end() + target.imm.value.s);
    } else {
      out_.jmp(out_.gateways.go_to_target, Assembler::T_NEAR);
    }
  }

  void write_conditional_jump() {
    const ZydisDecodedInstruction& decoded = instruction_->decoded;
    if (decoded.address_width == 32) {
      out_.db(0x67);  // It makes `loop` and `jrcxz` use ecx.
    }
    const bool is_short = decoded.opcode_map == ZYDIS_OPCODE_MAP_DEFAULT;
    out_.branch_over(is_short ? decoded.opcode : decoded.opcode - 0x10,
                     [&] { go_to(instruction_->end()); });
    go_to(instruction_->end() + first_operand().imm.value.s);
  }

  void write_return() {
    pop_from(rsp, [&] { fetch_into(context_.branch_target); });
    if (first_operand().type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
      out_.lea(rsp, ptr[rsp + first_operand().imm.value.u]);
    }
    out_.jmp(out_.gateways.go_to_target, Assembler::T_NEAR);
  }

  void go_to(std::uint64_t address) {
    const EntryIndex entry = block_.entry_for(address);
    out_.mov(dword[at(context_.next_entry)], entry);
    out_.jmp(ptr[at(context_.entry_code.at(entry))]);
  }

  void push(auto write_to_base) {
    borrow_for(rsp - 8);
    access({.size = 8, .writes = true});
    write_to_base();
    out_.lea(rsp, ptr[rsp - 8]);
    give_back_base();
  }

  void pop_from(const Reg64& top, auto read_from_base) {
    borrow_for(top);
    access({.size = 8});
    out_.lea(rsp, ptr[top + 8]);
    read_from_base();
    give_back_base();
  }

  void load(const ZydisDecodedOperand& memory, const std::uint64_t& field) {
    borrow_for(memory);
    access({.size = 8});
    fetch_into(field);
    give_back_base();
  }

  void fetch_into(const std::uint64_t& field) {
    out_.mov(base_, ptr[base_]);
    out_.mov(ptr[at(field)], base_);
  }

  void store(const auto& value) {
    out_.mov(rcx, value);
    out_.mov(ptr[base_], rcx);
    give_back_rcx();
  }

  /// Borrows rcx and the base register, and puts the guest's address in the latter.
  void borrow_for(const Xbyak::RegExp& address) {
    borrow();
    out_.lea(base_, ptr[address]);
  }

  void borrow_for(const ZydisDecodedOperand& memory) {
    const std::uint64_t displacement = absolute_displacement(*instruction_, memory);
    const bool has_base = general_index(memory.mem.base) >= 0;
    const bool has_index = general_index(memory.mem.index) >= 0;
    if (has_base || has_index) {
      Xbyak::RegExp address(displacement);
      address = has_base ? address + whole_register(memory.mem.base) : address;
      borrow_for(has_index ? address + whole_register(memory.mem.index) * memory.mem.scale
                           : address);
    } else {
      borrow();
      out_.mov(base_, displacement);
    }
    if (instruction_->decoded.address_width == 32) {
      out_.mov(base_.cvt32(), base_.cvt32());
    }
    if (is_one_of(memory.mem.segment, {ZYDIS_REGISTER_FS, ZYDIS_REGISTER_GS})) {
      const ThreadState& guest = context_.guest;
      out_.mov(rcx,
               ptr[at(memory.mem.segment == ZYDIS_REGISTER_FS ? guest.fs_base : guest.gs_base)]);
      out_.lea(base_, ptr[base_ + rcx]);
    }
  }

  /// Records the address in the base register, turns it into one in a frame, and gives back rcx.
  void access(Site site, Reach reach = Reach::whole) {
    if (keeps_flags_) {
      out_.mov(ptr[at(context_.spilled_rax)], rax);
      out_.lahf();
      out_.seto(al);
    }
    out_.movzx(ecx, word[at(context_.meter)]);
    out_.mov(ptr[at(context_.access_addresses) + rcx * 8 - 8 * accesses_left_], base_);
    out_.mov(dword[at(context_.access_sites) + rcx * 4 - 4 * accesses_left_], next_site());
    const void* way_out = out_.way_out(next_site());
    if (reach == Reach::by_mask_register) {
      leave_if_mask_is_empty(way_out);
    }
    if (reach == Reach::whole || reach == Reach::by_mask_register) {
      look_up(site.writes ? context_.writable : context_.readable, site.size, way_out);
    } else {
      out_.jmp(way_out, Assembler::T_NEAR);
    }
    site.kind = Site::Kind::access;
    site.base = base_.getIdx();
    site.keeps_flags = keeps_flags_;
    site.code_left = block_.instructions.back().end() - instruction_->address;
    add_site(site);
    --accesses_left_;
    if (keeps_flags_) {
      out_.add(al, 0x7f);  // It overflows if al is 1.
      out_.sahf();
      out_.mov(rax, ptr[at(context_.spilled_rax)]);
    }
    give_back_rcx();
  }

  /// One comparison finds both a wrong page and an access that runs off the end of the right one.
  void look_up(const SoftTlb& tlb, std::size_t size, const void* way_out) {
    out_.mov(rcx, base_);
    out_.shr(rcx, base_page_shift);
    out_.movzx(ecx, cx);
    out_.add(ecx, ecx);  // An entry is two words.
    out_.sub(base_, ptr[at(tlb.entries()->page) + rcx * 8]);
    out_.cmp(base_, frame_size - size);
    out_.ja(way_out);
    out_.add(base_, ptr[at(tlb.entries()->frame) + rcx * 8]);
  }

  void leave_if_mask_is_empty(const void* way_out) {
    const Xbyak::Opmask mask(instruction_->decoded.raw.evex.aaa);
    const int lanes = instruction_->mask_shape().lanes;
    lanes > 16 ? out_.kmovq(rcx, mask) : out_.kmovw(ecx, mask);
    lanes < 64 ? out_.shl(rcx, 64 - lanes) : out_.test(rcx, rcx);
    out_.jz(way_out);
  }

  void borrow() {
    out_.mov(ptr[at(context_.spilled_base)], base_);
    out_.mov(ptr[at(context_.spilled_rcx)], rcx);
  }
  void give_back_base() { out_.mov(base_, ptr[at(context_.spilled_base)]); }
  void give_back_rcx() { out_.mov(rcx, ptr[at(context_.spilled_rcx)]); }

  [[nodiscard]] SiteIndex next_site() const { return table_.sites.size(); }
  void add_site(Site site) {
    site.rip = instruction_->address;
    site.code = out_.getCurr();
    site.instructions_left = instructions_left_;
    site.accesses_left = accesses_left_;
    table_.sites.push_back(site);
  }

  std::uint32_t keep_instruction() {
    table_.instructions.push_back(*instruction_);
    return table_.instructions.size() - 1;
  }

  [[nodiscard]] const ZydisDecodedOperand& first_operand() const {
    return instruction_->operands[0];
  }

  const Block& block_;
  Assembler& out_;
  const Context& context_;
  SiteTable& table_;

  const GuestInstruction* instruction_ = nullptr;
  Reg64 base_;
  bool keeps_flags_ = true;
  int instructions_left_ = 0;
  int accesses_left_ = 0;
};

}  // namespace

const void* write_block(const Block& block, Assembler& assembler, SiteTable& table) {
  return BlockWriter(block, assembler, table).write();
}

}  // namespace tessera::translator
