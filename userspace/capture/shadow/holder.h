#pragma once

#include <sched.h>

#include <thread>

#include "userspace/capture/shadow/snapshotter.h"

namespace tessera {

/// It takes real-time priority, and another CPU for the shadow.
bool may_hold_threads();

/// A thread that takes the chosen thread's CPU, as any task of higher priority might. A moment of
/// that makes the kernel save the vector registers. Longer, and the shadow can read memory that
/// stands still. It holds only by running, so if it is stopped or killed the thread goes on.
class Holder : Interface {
 public:
  Holder(Snapshotter& snapshotter, int bell);
  ~Holder() override;

  [[nodiscard]] bool can_hold() const { return can_hold_; }

  /// Where it waits, or -1.
  [[nodiscard]] int cpu() const { return cpu_; }
  /// Has it wait on `cpu`, and keeps the calling thread off that one.
  void wait_on(int cpu);
  /// Has it take that CPU now.
  void wake() const;
  /// Keeps a process off it too.
  void keep_clear(pid_t process) const;
  /// Ends a hold early. None begins until the next `wait_on`.
  void release() { released_ = true; }

 private:
  void run(const std::stop_token& stop);

  Snapshotter& snapshotter_;
  Bell bell_;
  Fd wake_;
  cpu_set_t allowed_;
  cpu_set_t elsewhere_;
  int cpu_ = -1;
  bool can_hold_ = may_hold_threads();
  std::atomic<bool> released_ = true;
  std::jthread thread_;
};

}  // namespace tessera
