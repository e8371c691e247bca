#pragma once

#include <sys/signalfd.h>

#include <csignal>
#include <initializer_list>

#include "emulator/base/interface.h"
#include "userspace/io/fd.h"

namespace tessera {

/// Holds signals back from this thread, and from threads that it starts, until it is destroyed.
class HeldSignals : Interface {
 public:
  explicit HeldSignals(std::initializer_list<int> signals) {
    sigset_t held{};
    for (const int signal : signals) {
      sigaddset(&held, signal);
    }
    pthread_sigmask(SIG_BLOCK, &held, &before_);
    fd_ = Fd(signalfd(-1, &held, SFD_CLOEXEC | SFD_NONBLOCK));
  }
  ~HeldSignals() override { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

  /// Readable while one of them is waiting.
  [[nodiscard]] int fd() const { return fd_.get(); }

  /// Discards those that are waiting. Returns whether there were any.
  bool take() {
    bool any = false;
    for (signalfd_siginfo info{}; read(fd_.get(), &info, sizeof info) > 0;) {
      any = true;
    }
    return any;
  }

 private:
  sigset_t before_{};
  Fd fd_;
};

}  // namespace tessera
