#pragma once

#include <poll.h>

#include "userspace/capture/kernel/ring.h"
#include "userspace/capture/recording/clock.h"

namespace tessera {

/// A ring buffer by which the BPF programs wake one thread.
class Bell {
 public:
  explicit Bell(int map) : map_(map), ring_(map, [](const tsr_header& /*event*/) {}) {}

  /// Returns once it has been rung, or at the deadline, or when `also` is readable.
  void await(Clock::time_point deadline, int also = -1) {
    using namespace std::chrono_literals;
    const auto left = std::max<Clock::duration>(deadline - Clock::now(), {});
    const timespec patience{left / 1s, (left % 1s) / 1ns};
    std::array<pollfd, 2> watched{{{map_, POLLIN, 0}, {also, POLLIN, 0}}};
    ppoll(watched.data(), watched.size(), &patience, nullptr);
    ring_.drain();
  }

 private:
  int map_;
  Ring ring_;
};

}  // namespace tessera
