#pragma once

#include <chrono>
#include <cstdint>

namespace tessera {

/// CLOCK_MONOTONIC, which the BPF programs stamp their events with too.
using Clock = std::chrono::steady_clock;

inline Clock::time_point time_of(std::uint64_t stamp) {
  return Clock::time_point(std::chrono::nanoseconds(stamp));
}

}  // namespace tessera
