#include "userspace/capture/x86/translator/assembler.h"

#include <algorithm>

#include "userspace/capture/x86/translator/xsave_area.h"

namespace tessera::translator {
namespace {

constexpr std::array<int, 6> callee_saved{gpr::rbx, gpr::rbp, gpr::r12,
                                          gpr::r13, gpr::r14, gpr::r15};

}  // namespace

Assembler::Assembler(std::span<std::byte> memory, Context& shared)
    : CodeGenerator(memory.size(), memory.data()),
      context(shared),
      ways_out_start_(memory.size() / 4 * 3) {
  write_enter();
  write_leave();
  write_go_to_target();
  // A processor takes a store near running code for a change to it, so blocks start on a new page.
  blocks_start_ = frame_size;
  clear();
}

void Assembler::clear() {
  setSize(blocks_start_);
  ways_out_end_ = ways_out_start_;
}

bool Assembler::has_room_for_block() const {
  constexpr std::size_t longest = 1 << 16;
  return getSize() + longest < ways_out_start_ && ways_out_end_ + longest < maxSize_;
}

const void* Assembler::way_out(SiteIndex exit) {
  const std::size_t in_line = getSize();
  setSize(ways_out_end_);
  const void* start = getCurr();
  leave_with(exit);
  ways_out_end_ = getSize();
  setSize(in_line);
  return start;
}

void Assembler::leave_with(SiteIndex exit) {
  mov(dword[at(context.exit)], exit);
  jmp(gateways.leave, T_NEAR);
}

void Assembler::select_components() {
  mov(eax, guest_components());
  mov(edx, 0);
}

void Assembler::write_enter() {
  gateways.enter = getCurr<void (*)()>();
  for (const int index : callee_saved) {
    push(Xbyak::Reg64(index));
  }
  mov(ptr[at(context.host_stack)], rsp);
  stmxcsr(ptr[at(context.host_mxcsr)]);
  select_components();
  db(0x48), db(0x0f), db(0xae), db(0x2c), db(0x25);  // xrstor64, which Xbyak lacks.
  dd(at(context.guest.vectors).getDisp());
  push(qword[at(context.guest.registers.flags)]);
  popf();
  for (int index = 0; index < 16; ++index) {
    mov(Xbyak::Reg64(index), ptr[at(context.guest.registers.general.at(index))]);
  }
  jmp(ptr[at(context.host_address)]);
}

void Assembler::write_leave() {
  gateways.leave_for_entry_with_rcx_spilled = getCurr();
  mov(rcx, ptr[at(context.spilled_rcx)]);
  gateways.leave_for_entry = getCurr();
  mov(dword[at(context.exit)], left_for_entry);
  gateways.leave = getCurr();
  for (int index = 0; index < 16; ++index) {
    mov(ptr[at(context.guest.registers.general.at(index))], Xbyak::Reg64(index));
  }
  mov(rsp, ptr[at(context.host_stack)]);
  pushf();
  pop(qword[at(context.guest.registers.flags)]);
  cld();
  select_components();
  db(0x48), db(0x0f), db(0xae), db(0x24), db(0x25);  // xsave64.
  dd(at(context.guest.vectors).getDisp());
  ldmxcsr(ptr[at(context.host_mxcsr)]);
  if (has_avx()) {
    vzeroupper();
  }
  std::for_each(callee_saved.rbegin(), callee_saved.rend(),
                [&](int index) { pop(Xbyak::Reg64(index)); });
  ret();
}

void Assembler::write_go_to_target() {
  const auto give_back_registers = [&] {
    mov(rax, ptr[at(context.spilled_rax)]);
    mov(rcx, ptr[at(context.spilled_rcx)]);
  };
  align(16);
  gateways.go_to_target = getCurr();
  mov(ptr[at(context.spilled_rax)], rax);
  mov(ptr[at(context.spilled_rcx)], rcx);
  const auto try_way = [&](const EntryIndex& way) {
    mov(rcx, ptr[at(context.branch_target)]);
    mov(eax, ecx);
    bswap(eax);
    lea(eax, ptr[rax + rcx]);
    movzx(eax, ax);
    mov(eax, ptr[at(way) + rax * 8]);
    mov(ptr[at(context.next_entry)], eax);
    mov(rax, ptr[at(context.negated_entry_address) + rax * 8]);
    lea(rcx, ptr[rcx + rax]);
  };
  try_way(context.recent_entries[0][0]);
  unless_rcx_is_zero([&] {
    try_way(context.recent_entries[0][1]);
    unless_rcx_is_zero([&] {
      give_back_registers();
      leave_with(left_for_target);
    });
  });
  mov(eax, ptr[at(context.next_entry)]);
  mov(rax, ptr[at(context.entry_code) + rax * 8]);
  mov(ptr[at(context.host_address)], rax);
  give_back_registers();
  jmp(ptr[at(context.host_address)]);
}

}  // namespace tessera::translator
