// What the shadow is told about a thread, and what it answers.
#pragma once

#include <chrono>
#include <span>
#include <vector>

#include "userspace/capture/x86/translator/ending.h"
#include "userspace/capture/x86/translator/progress.h"
#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera {

/// Bytes of the target's memory. The caller owns them.
struct MemoryCopy {
  std::uint64_t address = 0;
  std::span<const std::byte> bytes;
};

/// A thread at one moment in user mode. Its other pages are read from the process when needed.
struct Snapshot {
  static constexpr std::size_t most_pages = 1024;

  ThreadState thread;
  std::vector<MemoryCopy> pages;  ///< Each is one whole, aligned base page.
  /// The copy's time-stamp counter starts from this moment. By default, it starts from now.
  std::chrono::steady_clock::time_point taken_at;
};

/// The real thread's registers at a later moment. A copy that reaches them did what the thread did.
struct ProofPoint {
  static constexpr std::size_t most = 256;          ///< For one window. The rest are ignored.
  static constexpr std::size_t most_writes = 1024;  ///< Likewise, of all calls together.
  static constexpr std::size_t most_written_bytes = 1 << 20;

  enum class Kind : std::uint8_t {
    tick,  ///< All 16 general registers must match, before the instruction at `rip` runs.
    /// The entry of a system call: `rip` is just past the `syscall`, and rax is the call's number.
    /// The copy's next call must be this one, with the same stack pointer. See
    /// `Arrival::differing`.
    call,
  };

  Kind kind = Kind::tick;
  ThreadRegisters registers;  ///< The flags are not compared.

  /// For a call, whether the copy may go on through it, with these registers and writes.
  bool returns = false;
  ThreadRegisters on_return;
  std::vector<MemoryCopy> writes;
};

struct Arrival {
  std::uint32_t point = 0;  ///< An index into the proof points.
  /// At a call, a bit for each general register that was not the real thread's, apart from rcx and
  /// r11. A time that the copy read may linger in some. It is always 0 at a tick.
  std::uint32_t differing = 0;
  WindowPosition position;
};

/// Checked for consistency, but made by a process that ran untrusted code.
struct Window {
  std::vector<LoggedReference> references;
  std::vector<Arrival> arrivals;  ///< In order. Ticks may be skipped, but calls are not.
  std::vector<std::uint64_t> writable_pages;  ///< Addresses of those touched, earliest first.

  Ending ending = Ending::lost;
  WindowPosition end;
  ThreadRegisters last_registers;  ///< Before the instruction at which it stopped.
  std::uint32_t pages_read = 0;    ///< From the process.
};

}  // namespace tessera
