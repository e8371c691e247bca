#include "userspace/io/periodic.h"

#include <condition_variable>
#include <csignal>
#include <memory>
#include <mutex>

namespace tessera {

std::jthread periodically(std::function<std::chrono::microseconds()> step) {
  // A thread starts with its creator's mask.
  sigset_t all{};
  sigset_t before{};
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  const auto restore = [](const sigset_t* mask) { pthread_sigmask(SIG_SETMASK, mask, nullptr); };
  const std::unique_ptr<sigset_t, decltype(restore)> restorer(&before);

  return std::jthread([step = std::move(step)](const std::stop_token& stop) {
    std::mutex mutex;
    std::condition_variable_any sleep;
    for (std::unique_lock lock(mutex); !stop.stop_requested();) {
      sleep.wait_for(lock, stop, step(), [] { return false; });
    }
  });
}

}  // namespace tessera
