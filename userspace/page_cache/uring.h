#pragma once

#include <liburing.h>

#include "emulator/base/interface.h"
#include "userspace/page_cache/traffic.h"

namespace tessera::replay {

/// An io_uring. One thread may `wait` while another prepares and submits.
class Uring : Interface {
 public:
  /// Has room for `depth` requests in flight.
  explicit Uring(unsigned depth, Threads threads = Threads::one);
  /// Waits for what is in flight, since the kernel may still be writing to its buffers.
  ~Uring() override;

  [[nodiscard]] io_uring* get() { return &ring_; }
  [[nodiscard]] unsigned in_flight() const { return in_flight_; }

  /// Calls `describe(entry)` for a request that the next `submit` will start.
  void prepare(std::uint64_t tag, auto describe) {
    io_uring_sqe* entry = io_uring_get_sqe(&ring_);
    describe(entry);
    io_uring_sqe_set_data64(entry, tag);
    ++in_flight_;
  }
  void submit();
  /// Until some request has finished, or the deadline or a signal has come.
  void wait(Instant deadline);
  /// Calls `finished(tag, result)` for some of the requests that have. A device tends to finish
  /// many at once, and would stand idle if all were dealt with before any was replaced.
  void reap(auto finished) {
    io_uring_cqe* done = nullptr;
    for (unsigned i = 0; i < slice_ && in_flight_ > 0 && io_uring_peek_cqe(&ring_, &done) == 0;
         ++i) {
      const std::uint64_t tag = done->user_data;
      const int result = done->res;
      io_uring_cqe_seen(&ring_, done);
      --in_flight_;
      finished(tag, result);
    }
  }

  /// Whether a result only asks for the request to be made again. One is cancelled if the thread
  /// that submitted it exits.
  static bool interrupted(int result) {
    return result == -EINTR || result == -EAGAIN || result == -ECANCELED;
  }

 private:
  io_uring ring_{};
  unsigned slice_;
  unsigned in_flight_ = 0;
};

}  // namespace tessera::replay
