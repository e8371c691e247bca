#include "userspace/capture/shadow/holder.h"

#include <pthread.h>
#include <sys/eventfd.h>

namespace tessera {
namespace {

/// The lowest, so that the thread never delays a real-time task.
bool give_real_time_priority(pthread_t thread) {
  const sched_param priority{.sched_priority = 1};
  return pthread_setschedparam(thread, SCHED_FIFO, &priority) == 0;
}

cpu_set_t allowed_cpus() {
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  return allowed;
}

}  // namespace

bool may_hold_threads() {
  bool granted = false;
  std::thread([&] { granted = give_real_time_priority(pthread_self()); }).join();
  const cpu_set_t allowed = allowed_cpus();
  return granted && CPU_COUNT(&allowed) > 1;
}

Holder::Holder(Snapshotter& snapshotter, int bell)
    : snapshotter_(snapshotter),
      bell_(bell),
      wake_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      allowed_(allowed_cpus()),
      elsewhere_(allowed_),
      thread_([this](const std::stop_token& stop) { run(stop); }) {
  give_real_time_priority(thread_.native_handle());
}

Holder::~Holder() {
  release();
  thread_.request_stop();
  wake();
}

void Holder::wake() const { eventfd_write(wake_.get(), 1); }

void Holder::run(const std::stop_token& stop) {
  snapshotter_.introduce_holder(gettid());
  while (!stop.stop_requested()) {
    bell_.await(Clock::now() + std::chrono::seconds(1), wake_.get());
    eventfd_t wakes = 0;
    eventfd_read(wake_.get(), &wakes);
    while (!released_ && Clock::now() < snapshotter_.end_of_hold()) {
    }
  }
}

void Holder::wait_on(int cpu) {
  released_ = false;
  if (std::exchange(cpu_, cpu) == cpu) {
    return;
  }
  cpu_set_t only{};
  CPU_SET(cpu, &only);
  pthread_setaffinity_np(thread_.native_handle(), sizeof only, &only);
  elsewhere_ = allowed_;
  if (CPU_COUNT(&allowed_) > 1) {
    CPU_CLR(cpu, &elsewhere_);
  }
  keep_clear(0);
}

void Holder::keep_clear(pid_t process) const {
  sched_setaffinity(process, sizeof elsewhere_, &elsewhere_);
}

}  // namespace tessera
