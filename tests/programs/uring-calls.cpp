// Like file-calls, through io_uring.
#include <liburing.h>

#include "tests/programs/files.h"

namespace {

constexpr auto at_position = static_cast<__u64>(-1);

class Uring {
 public:
  explicit Uring(unsigned flags = 0) { expect(io_uring_queue_init(4, &ring_, flags), 0); }

  io_uring* get() { return &ring_; }
  io_uring_sqe* next() { return last_ = io_uring_get_sqe(&ring_); }

  /// Submits the request that was prepared last, and waits for it.
  void run(long wanted, unsigned flags = 0, unsigned line = __builtin_LINE()) {
    last_->flags |= flags;
    io_uring_submit(&ring_);
    io_uring_cqe* done = nullptr;
    expect(io_uring_wait_cqe(&ring_, &done), 0, line);
    expect(done->res, wanted, line);
    io_uring_cqe_seen(&ring_, done);
  }

 private:
  io_uring ring_{};
  io_uring_sqe* last_ = nullptr;
};

void reads_and_writes(Uring& ring) {
  const std::array<iovec, 2> vectors{{{buffer.data(), 100}, {buffer.data(), page}}};
  int fd = file("read");
  io_uring_prep_read(ring.next(), fd, buffer.data(), 2, page - 1);
  ring.run(2);
  io_uring_prep_read(ring.next(), fd, buffer.data(), 4 * page, 9 * page);
  ring.run(page + 100);
  io_uring_prep_read(ring.next(), fd, buffer.data(), page, 20 * page);
  ring.run(0);
  io_uring_prep_readv(ring.next(), fd, vectors.data(), 2, 5 * page);
  ring.run(page + 100, IOSQE_ASYNC);
  lseek(fd, 3 * page, SEEK_SET);
  io_uring_prep_read(ring.next(), fd, buffer.data(), 1, at_position);
  ring.run(1);

  fd = file("write");
  io_uring_prep_write(ring.next(), fd, buffer.data(), 2, 3 * page - 1);
  ring.run(2);
  io_uring_prep_writev(ring.next(), fd, vectors.data(), 2, at_position);
  ring.run(page + 100);
  io_uring_prep_write(ring.next(), file("append", O_APPEND), buffer.data(), page, 0);
  ring.run(page);
}

void registered(Uring& ring) {
  const int fd = file("fixed");
  const iovec whole{buffer.data(), buffer.size()};
  expect(io_uring_register_files(ring.get(), &fd, 1), 0);
  expect(io_uring_register_buffers(ring.get(), &whole, 1), 0);
  close(fd);
  io_uring_prep_read_fixed(ring.next(), 0, buffer.data(), page, 7 * page, 0);
  ring.run(page, IOSQE_FIXED_FILE);
  io_uring_prep_write_fixed(ring.next(), 0, buffer.data(), page, 2 * page, 0);
  ring.run(page, IOSQE_FIXED_FILE);
}

void splices(Uring& ring) {
  std::array<int, 2> ends{};
  expect(pipe(ends.data()), 0);
  const int fd = file("splice");
  io_uring_prep_splice(ring.next(), fd, 4 * page - 1, ends[1], -1, 2, 0);
  ring.run(2);
  io_uring_prep_splice(ring.next(), ends[0], -1, fd, -1, 2, 0);
  ring.run(2);
}

void drops(Uring& ring) {
  const int fd = file("drop");
  expect(read(fd, buffer.data(), 4 * page), 4 * page);
  io_uring_prep_fadvise(ring.next(), fd, page, page, POSIX_FADV_DONTNEED);
  ring.run(0);
  io_uring_prep_fallocate(ring.next(), fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 2 * page,
                          page);
  ring.run(0);
}

void left_out(Uring& ring) {
  io_uring_sqe* silent = ring.next();
  io_uring_prep_read(silent, file("silent"), buffer.data(), 1, 0);
  silent->flags |= IOSQE_CQE_SKIP_SUCCESS | IOSQE_IO_LINK;
  io_uring_prep_read(ring.next(), file("direct", O_DIRECT), buffer.data(), page, 0);
  ring.run(page);
}

}  // namespace

int main() {
  Uring ring;
  reads_and_writes(ring);
  registered(ring);
  splices(ring);
  drops(ring);
  left_out(ring);

  Uring polled(IORING_SETUP_SQPOLL);
  io_uring_prep_read(polled.next(), file("polled"), buffer.data(), 1, 6 * page);
  polled.run(1);
}
