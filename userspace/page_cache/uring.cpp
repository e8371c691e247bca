#include "userspace/page_cache/uring.h"

#include <algorithm>

#include "userspace/io/fd.h"

namespace tessera::replay {

Uring::Uring(unsigned depth, Threads threads) : slice_(std::clamp(depth / 4, 4U, 16U)) {
  // Since Linux 5.19, a completion need not interrupt the thread that asked for it. But then
  // another thread that waits for it is held up until the first next enters the kernel.
  constexpr unsigned cooperative = IORING_SETUP_COOP_TASKRUN | IORING_SETUP_TASKRUN_FLAG;
  int status = io_uring_queue_init(depth, &ring_, threads == Threads::one ? cooperative : 0);
  if (status == -EINVAL) {
    status = io_uring_queue_init(depth, &ring_, 0);
  }
  if (status < 0) {
    throw SystemError(-status, "cannot use io_uring{}",
                      status == -EPERM    ? " (see kernel.io_uring_disabled, or the container's "
                                            "seccomp profile)"
                      : status == -ENOMEM ? " (before Linux 5.12, a ring counts against ulimit -l)"
                                          : "");
  }
  // Without this, a wait with a deadline writes to the queue that another thread is filling.
  if ((ring_.features & IORING_FEAT_EXT_ARG) == 0) {
    io_uring_queue_exit(&ring_);
    throw Error("this kernel's io_uring is too old; Linux 5.11 or later is needed");
  }
}

Uring::~Uring() {
  for (unsigned started = in_flight_ - io_uring_sq_ready(&ring_); started > 0;) {
    io_uring_cqe* done = nullptr;
    if (const int status = io_uring_wait_cqe(&ring_, &done); status == 0) {
      io_uring_cqe_seen(&ring_, done);
      --started;
    } else if (status != -EINTR) {
      break;
    }
  }
  io_uring_queue_exit(&ring_);
}

void Uring::submit() {
  while (io_uring_sq_ready(&ring_) > 0) {
    if (const int status = io_uring_submit(&ring_); status < 0 && !interrupted(status)) {
      throw SystemError(-status, "cannot submit to io_uring");
    }
  }
}

void Uring::wait(Instant deadline) {
  io_uring_cqe* done = nullptr;
  int status = 0;
  if (deadline == Instant::max()) {
    status = io_uring_wait_cqe(&ring_, &done);
  } else {
    constexpr std::int64_t second = 1'000'000'000;
    const std::int64_t left = std::max<std::int64_t>((deadline - now()).count(), 0);
    __kernel_timespec timeout{left / second, left % second};
    status = io_uring_wait_cqe_timeout(&ring_, &done, &timeout);
  }
  if (status < 0 && status != -ETIME && !interrupted(status)) {
    throw SystemError(-status, "cannot wait for io_uring");
  }
}

}  // namespace tessera::replay
