#pragma once

#include <optional>

#include "emulator/seconds.h"
#include "userspace/capture/clock.h"
#include "userspace/capture/signals.h"
#include "userspace/capture/target.h"

namespace tessera {

/// When a capture ends, and when it writes out what it has. It holds SIGINT, SIGTERM and SIGHUP
/// back from the threads that start after it.
class Schedule {
 public:
  Schedule(const Target& target, std::optional<Seconds> duration)
      : target_(target), duration_(duration) {}
  /// A signal that came while the capture was being wound up has had its wish.
  ~Schedule() { signals_.take(); }

  /// Whether the target has ended, `elapsed` is the whole duration, or a signal has come.
  [[nodiscard]] bool is_over(Clock::time_point now, Seconds elapsed) {
    if (signals_.take()) {
      // Ctrl-C reaches a command too. Its last moments, and its status, are worth a short wait.
      end_ = std::min(end_, target_.is_command() ? now + grace : now);
    }
    return now >= end_ || (duration_ && elapsed >= *duration_) || target_.has_exited() ||
           target_.is_removed_cgroup();
  }

  /// True once in each period, so that a slow stream reaches the disk.
  [[nodiscard]] bool flush_is_due(Clock::time_point now) {
    const bool due = now - flushed_ >= flush_period;
    flushed_ = due ? now : flushed_;
    return due;
  }

 private:
  static constexpr auto grace = std::chrono::milliseconds(500);
  static constexpr auto flush_period = std::chrono::milliseconds(500);

  const Target& target_;
  std::optional<Seconds> duration_;
  HeldSignals signals_{SIGINT, SIGTERM, SIGHUP};
  Clock::time_point end_ = Clock::time_point::max();
  Clock::time_point flushed_ = Clock::now();
};

}  // namespace tessera
