#include "tests/userspace/capture/engine/traced.h"

#include <elf.h>
#include <fcntl.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "userspace/capture/process/procfs.h"

namespace tessera::test {
namespace {

constexpr int stopped_at_call = SIGTRAP | 0x80;

user_regs_struct traced_registers(pid_t pid) {
  user_regs_struct registers{};
  if (ptrace(PTRACE_GETREGS, pid, nullptr, &registers) != 0) {
    throw SystemError(errno, "cannot read the registers of {}", pid);
  }
  return registers;
}

}  // namespace

Traced::Traced(const Arguments& command) : is_child_(true) {
  std::vector<char*> arguments;
  for (const std::string& argument : command) {
    arguments.push_back(const_cast<char*>(argument.c_str()));
  }
  arguments.push_back(nullptr);
  if (pid_ = fork(); pid_ == 0) {
    const Fd nothing(open("/dev/null", O_RDWR));
    dup2(nothing.get(), STDIN_FILENO);
    dup2(nothing.get(), STDOUT_FILENO);
    static_cast<void>(raise(SIGSTOP));
    execvp(arguments[0], arguments.data());
    _exit(127);
  }
  waitpid(pid_, nullptr, WUNTRACED);
  ptrace(PTRACE_SEIZE, pid_, nullptr,
         PTRACE_O_EXITKILL | PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEEXEC);
  kill(pid_, SIGCONT);
  while (wait_for_stop() != (SIGTRAP | PTRACE_EVENT_EXEC << 8)) {
    if (ended_) {
      throw Error("cannot run {}", command.front());
    }
    ptrace(PTRACE_CONT, pid_, nullptr, 0);
  }
  finish_call();
}

Traced::Traced(pid_t thread) : pid_(thread) {
  if (ptrace(PTRACE_SEIZE, pid_, nullptr, PTRACE_O_TRACESYSGOOD) != 0) {
    throw SystemError(errno, "cannot trace {}", pid_);
  }
  ptrace(PTRACE_INTERRUPT, pid_, nullptr, 0);
  wait_for_stop();
}

Traced::~Traced() {
  if (!ended_ && is_child_) {
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  } else if (!ended_) {
    ptrace(PTRACE_DETACH, pid_, nullptr, 0);
  }
}

int Traced::wait_for_stop() {
  int status = 0;
  ended_ = retry([&] { return waitpid(pid_, &status, __WALL); }) != pid_ || !WIFSTOPPED(status);
  return ended_ ? 0 : status >> 8;
}

ThreadRegisters Traced::registers() const {
  const user_regs_struct r = traced_registers(pid_);
  return {{r.rax, r.rcx, r.rdx, r.rbx, r.rsp, r.rbp, r.rsi, r.rdi, r.r8, r.r9, r.r10, r.r11, r.r12,
           r.r13, r.r14, r.r15},
          r.rip,
          r.eflags};
}

Snapshot Traced::snapshot() const {
  const user_regs_struct all = traced_registers(pid_);
  Snapshot snapshot{
      .thread = {.registers = registers(), .fs_base = all.fs_base, .gs_base = all.gs_base}};
  iovec area{&snapshot.thread.vectors, sizeof snapshot.thread.vectors};
  ptrace(PTRACE_GETREGSET, pid_, NT_X86_XSTATE, &area);
  return snapshot;
}

std::vector<std::byte> Traced::read(std::uint64_t address, std::size_t size) const {
  std::vector<std::byte> bytes(size);
  const Fd memory(open(proc_path(pid_, "mem").c_str(), O_RDONLY));
  bytes.resize(std::max<ssize_t>(pread(memory.get(), bytes.data(), size, address), 0));
  return bytes;
}

void Traced::step() {
  ptrace(PTRACE_SINGLESTEP, pid_, nullptr, 0);
  wait_for_stop();
}

void Traced::run_to_breakpoint() {
  do {
    ptrace(PTRACE_CONT, pid_, nullptr, 0);
  } while (wait_for_stop() != SIGTRAP && !ended_);
}

ProofPoint Traced::run_to_call() {
  finish_call();
  return ended_ ? ProofPoint{} : call_point();
}

void Traced::finish_call() {
  for (int signal = 0; !ended_ && signal != stopped_at_call; signal = wait_for_stop()) {
    ptrace(PTRACE_SYSCALL, pid_, nullptr, signal < NSIG ? signal : 0);
  }
}

ProofPoint Traced::run_for(std::chrono::microseconds time) {
  ptrace(PTRACE_SYSCALL, pid_, nullptr, 0);
  std::this_thread::sleep_for(time);
  ptrace(PTRACE_INTERRUPT, pid_, nullptr, 0);
  return wait_for_stop() == stopped_at_call ? call_point() : ProofPoint{.registers = registers()};
}

ProofPoint Traced::call_point() const {
  ProofPoint point{.kind = ProofPoint::Kind::call, .registers = registers()};
  point.registers.general[gpr::rax] = traced_registers(pid_).orig_rax;
  return point;
}

}  // namespace tessera::test
