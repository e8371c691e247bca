#pragma once

#include <x86gprintrin.h>

#include <chrono>
#include <cstdint>

namespace tessera::translator {

/// Tells what the time-stamp counter read a moment ago, by its rate since this was made.
class TimeStampClock {
 public:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] std::uint64_t at(Clock::time_point moment) const {
    const Reading now;
    const std::chrono::duration<double> ago = now.time - std::min(moment, now.time);
    const std::chrono::duration<double> age = now.time - first_.time;
    return now.stamp - static_cast<std::uint64_t>(ago / age * (now.stamp - first_.stamp));
  }

 private:
  struct Reading {
    Clock::time_point time = Clock::now();
    std::uint64_t stamp = __rdtsc();
  };

  Reading first_;
};

}  // namespace tessera::translator
