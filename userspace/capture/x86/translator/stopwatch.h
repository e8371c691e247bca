#pragma once

#include <chrono>
#include <thread>

#include "userspace/capture/x86/translator/ending.h"
#include "userspace/capture/x86/translator/progress.h"

namespace tessera::translator {

/// Keeps a window to its limits of time. Asking the kernel for CPU time would cost too much, so a
/// long gap between two checks is taken to have been spent without a CPU.
class Stopwatch {
 public:
  explicit Stopwatch(const WindowLimits& limits = {}) : limits_(limits) {}

  /// Throws Stopped if the time is up. It may sleep.
  void check() {
    // Reading the clock costs a good part of an exit, and several exits take only microseconds.
    if (++checks_ % 4 != 0) {
      return;
    }
    const Clock::time_point now = Clock::now();
    const Clock::duration gap = now - checked_;
    checked_ = now;
    effort_ += std::min(gap, longest_gap);
    stint_ = gap < longest_gap ? stint_ + gap : Clock::duration();
    if (now - began_ >= limits_.time || effort_ >= limits_.effort) {
      throw Stopped{Ending::time_limit};
    }
    if (stint_ >= limits_.stint) {
      std::this_thread::sleep_for(stint_ / 10);
      stint_ = {};
      checked_ = Clock::now();
    }
  }

  [[nodiscard]] bool has_run_enough() const { return effort_ >= limits_.enough; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr Clock::duration longest_gap = std::chrono::microseconds(250);

  WindowLimits limits_;
  Clock::time_point began_ = Clock::now();
  Clock::time_point checked_ = began_;
  Clock::duration effort_{};
  Clock::duration stint_{};
  std::uint32_t checks_ = 0;
};

}  // namespace tessera::translator
