// ptrace stands in for eBPF here: it gives snapshots and samples of a child, at any instruction.
#pragma once

#include <sys/types.h>

#include <chrono>

#include "userspace/capture/shadow/engine/window.h"
#include "userspace/io/process.h"

namespace tessera::test {

/// A child that is stopped except while one of these calls lets it run. Its output is dropped.
class Traced : Interface {
 public:
  /// It stops before the program's first instruction.
  explicit Traced(const Arguments& command);
  /// A thread of a process that the test has started. It runs on afterwards.
  explicit Traced(pid_t thread);
  ~Traced() override;

  [[nodiscard]] pid_t pid() const { return pid_; }
  [[nodiscard]] bool has_ended() const { return ended_; }
  [[nodiscard]] ThreadRegisters registers() const;
  /// It has no pages.
  [[nodiscard]] Snapshot snapshot() const;
  [[nodiscard]] std::vector<std::byte> read(std::uint64_t address, std::size_t size) const;

  void step();
  /// Until it has run an `int3`.
  void run_to_breakpoint();
  /// To the entry of its next system call, which it gives.
  ProofPoint run_to_call();
  /// From there, to the call's return.
  void finish_call();
  /// For about so long, or to the entry of its next system call.
  ProofPoint run_for(std::chrono::microseconds time);

 private:
  int wait_for_stop();
  [[nodiscard]] ProofPoint call_point() const;

  pid_t pid_ = 0;
  bool is_child_ = false;
  bool ended_ = false;
};

}  // namespace tessera::test
