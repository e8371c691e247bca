// A signal handler can read and write every register of the code that it interrupts. So one signal
// swaps the test's registers for the thread's, and the next swaps them back.
#include "tests/userspace/capture/engine/native.h"

#include <ucontext.h>

#include <algorithm>
#include <csignal>
#include <utility>
#include <vector>

#include "userspace/capture/x86/translator/xsave_area.h"

namespace tessera::test {
namespace {

constexpr std::array general_slots{REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                   REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                   REG_R12, REG_R13, REG_R14, REG_R15};
constexpr std::array stepping_signals{SIGUSR1, SIGTRAP, SIGSEGV, SIGBUS, SIGILL, SIGFPE};
constexpr std::uint64_t trap_flag = 0x100;

struct Step {
  ThreadState* thread = nullptr;
  std::uint64_t start = 0;
  int signal = 0;
} step_under_way;

void swap_registers(int signal, siginfo_t* /*details*/, void* interrupted) {
  mcontext_t& context = static_cast<ucontext_t*>(interrupted)->uc_mcontext;
  if (signal == SIGTRAP &&
      static_cast<std::uint64_t>(context.gregs[REG_RIP]) == step_under_way.start) {
    return;  // A string instruction traps after each element.
  }
  step_under_way.signal = signal;
  ThreadState& thread = *step_under_way.thread;
  const auto swap = [&](int slot, std::uint64_t& value) {
    value = std::exchange(context.gregs[slot], value);
  };
  for (std::size_t index = 0; index < general_slots.size(); ++index) {
    swap(general_slots.at(index), thread.registers.general.at(index));
  }
  swap(REG_RIP, thread.registers.rip);
  swap(REG_EFL, thread.registers.flags);
  // The kernel keeps its own notes on the frame at the end of the legacy area.
  constexpr std::size_t notes = 464;
  constexpr std::size_t header = 512;
  auto* area = reinterpret_cast<std::byte*>(context.fpregs);
  std::swap_ranges(area, area + notes, thread.vectors.bytes.begin());
  std::swap_ranges(area + header, area + translator::xsave_size(translator::guest_components()),
                   &thread.vectors.bytes[header]);
}

}  // namespace

int step_natively(ThreadState& thread) {
  static std::vector<std::byte> stack(1 << 18);
  const stack_t own_stack{.ss_sp = stack.data(), .ss_size = stack.size()};
  stack_t outer_stack{};
  sigaltstack(&own_stack, &outer_stack);
  struct sigaction action {};
  action.sa_sigaction = swap_registers;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  std::array<struct sigaction, stepping_signals.size()> outer{};
  for (std::size_t i = 0; i < outer.size(); ++i) {
    sigaction(stepping_signals.at(i), &action, &outer.at(i));
  }

  step_under_way = {&thread, thread.registers.rip};
  thread.registers.flags |= trap_flag;
  static_cast<void>(raise(SIGUSR1));
  thread.registers.flags &= ~trap_flag;

  for (std::size_t i = 0; i < outer.size(); ++i) {
    sigaction(stepping_signals.at(i), &outer.at(i), nullptr);
  }
  sigaltstack(&outer_stack, nullptr);
  return step_under_way.signal == SIGTRAP ? 0 : step_under_way.signal;
}

}  // namespace tessera::test
