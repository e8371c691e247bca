#pragma once

#include <optional>

#include "userspace/capture/x86/translator/fault_catcher.h"
#include "userspace/capture/x86/translator/interpreter.h"
#include "userspace/capture/x86/translator/stopwatch.h"

namespace tessera::translator {

struct WindowPlan {
  WindowLimits limits;
  /// Its room must pass `limits.references` by `WindowLimits::spare_references`.
  ReferenceLog log;
  std::span<const ThreadRegisters> watched;  ///< `run` pauses when the guest comes to one.
  std::uint64_t time_stamp = 0;              ///< The counter's value at the start.
};

/// Runs a copy of a thread, on a private copy of its memory, and logs its references. It makes no
/// system call for the guest. Use it on the thread that made it, and only the newest one there.
class Machine {
 public:
  explicit Machine(PageSource& source);

  void begin_window(const ThreadState& thread, const WindowPlan& plan);
  /// Returns how the window ended, or nothing if the registers may be some of those watched for. It
  /// can be called again after that, and after `return_from_call`.
  std::optional<Ending> run();

  /// After `Ending::system_call`: counts the `syscall`, and goes on with these registers.
  void return_from_call(const ThreadRegisters& registers);
  /// For what a system call wrote. Returns false if the guest has no such memory.
  bool write(std::uint64_t address, std::span<const std::byte> bytes);
  /// To be called, between windows, if a lasting page may have changed.
  void distrust_code() { code_.deactivate_all(); }

  /// Before the instruction at which it stopped. Flags that the guest will not read may be wrong.
  [[nodiscard]] const ThreadState& thread() const { return context_.guest; }
  [[nodiscard]] WindowPosition position() const;
  [[nodiscard]] bool has_run_enough() const { return stopwatch_.has_run_enough(); }
  [[nodiscard]] GuestMemory& memory() { return memory_; }

 private:
  std::optional<Ending> run_until_stopped();
  const void* start_slice();
  void catch_up(const Site* site);
  void supply_operand(const Site& site);
  [[nodiscard]] ThreadRegisters registers_before(const Site& access) const;
  void set_registers(const ThreadRegisters& registers);

  MemoryMap context_memory_;
  Context& context_;
  GuestMemory memory_;
  CodeCache code_;
  FaultCatcher catcher_;
  ReferenceLog log_;
  DataPath data_;
  Interpreter interpreter_;

  WindowLimits limits_;
  Stopwatch stopwatch_;
  std::uint64_t executed_ = 0;
  std::uint64_t slice_end_ = 0;      // What `executed_` will be when the meter reaches zero.
  std::size_t logged_accesses_ = 0;  // Of those in the context.
  const void* midway_ = nullptr;     // Where to go on, if the guest is within a block.
};

}  // namespace tessera::translator
