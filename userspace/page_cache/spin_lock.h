#pragma once

#include <atomic>
#include <thread>

namespace tessera::replay {

/// For a lock that is held about as long as it takes to copy a page. It is one byte, and releasing
/// it does not wait for that copy's stores, as a mutex would.
class SpinLock {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) {
      for (int spins = 0; held_.load(std::memory_order_relaxed); ++spins) {
        if (spins > patience) {
          std::this_thread::yield();  // The holder may have lost its core.
        }
      }
    }
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  static constexpr int patience = 2000;

  std::atomic<bool> held_ = false;
};

}  // namespace tessera::replay
