#include "userspace/io/uring_source.h"

#include <liburing.h>

#include <array>
#include <utility>
#include <vector>

#include "userspace/io/fd.h"

namespace tessera {
namespace {

class UringSource final : public ByteSource {
 public:
  UringSource(int fd, std::uint64_t offset) : fd_(fd), next_offset_(offset) {
    if (const int status = io_uring_queue_init(depth, &ring_, 0); status < 0) {
      throw SystemError(-status, "io_uring is not available");
    }
    // A ring is five releases older than its plain read, which came with this feature.
    if ((ring_.features & IORING_FEAT_RW_CUR_POS) == 0) {
      io_uring_queue_exit(&ring_);
      throw SystemError(EOPNOTSUPP, "io_uring cannot read files before Linux 5.6");
    }
  }

  ~UringSource() override {
    // The kernel may still be writing to the blocks.
    for (io_uring_cqe* done = nullptr; in_flight_ > 0 && wait(done) == 0; --in_flight_) {
      io_uring_cqe_seen(&ring_, done);
    }
    io_uring_queue_exit(&ring_);
  }

  std::string_view next() override {
    if (ended_) {
      return {};
    }
    // The block that the caller has just finished with is free for the next request.
    for (; requested_ < returned_ + depth; ++requested_) {
      Block& block = blocks_[requested_ % depth];
      block.offset = std::exchange(next_offset_, next_offset_ + block_size);
      block.filled = 0;
      request(block);
    }
    Block& block = blocks_[returned_++ % depth];
    while (!block.ready) {
      reap();
    }
    ended_ = block.filled < block_size;
    return {block.bytes.data(), block.filled};
  }

 private:
  static constexpr std::size_t depth = 4;
  static constexpr std::size_t block_size = 128 << 10;

  struct Block {
    std::vector<char> bytes = std::vector<char>(block_size);
    std::uint64_t offset = 0;
    std::size_t filled = 0;
    bool ready = false;
  };

  void request(Block& block) {
    block.ready = false;
    io_uring_sqe* entry = io_uring_get_sqe(&ring_);
    io_uring_prep_read(entry, fd_, &block.bytes[block.filled],
                       static_cast<unsigned>(block_size - block.filled),
                       block.offset + block.filled);
    io_uring_sqe_set_data(entry, &block);
    // The kernel may take nothing at first, and a wait for what it never took would not end.
    while (io_uring_sq_ready(&ring_) > 0) {
      const int status = io_uring_submit(&ring_);
      if (status < 0 && status != -EAGAIN && status != -EINTR) {
        throw SystemError(-status, "cannot submit a read to io_uring");
      }
    }
    ++in_flight_;
  }

  int wait(io_uring_cqe*& done) {
    int status = 0;
    while ((status = io_uring_wait_cqe(&ring_, &done)) == -EINTR) {
    }
    return status;
  }

  void reap() {
    io_uring_cqe* done = nullptr;
    if (const int status = wait(done); status < 0) {
      throw SystemError(-status, "cannot wait for io_uring");
    }
    Block& block = *static_cast<Block*>(io_uring_cqe_get_data(done));
    const int result = done->res;
    io_uring_cqe_seen(&ring_, done);
    --in_flight_;

    // A request is cancelled if the thread that submitted it exits, as a pool's threads may.
    if (result < 0 && result != -EINTR && result != -EAGAIN && result != -ECANCELED) {
      throw SystemError(-result, "cannot read at byte {}", block.offset + block.filled);
    }
    // A short read is not the end of the file; only an empty one is.
    block.filled += static_cast<std::size_t>(std::max(result, 0));
    block.ready = result == 0 || block.filled == block_size;
    if (!block.ready) {
      request(block);
    }
  }

  int fd_;
  io_uring ring_{};
  std::array<Block, depth> blocks_;
  std::uint64_t next_offset_;
  std::uint64_t requested_ = 0;
  std::uint64_t returned_ = 0;
  unsigned in_flight_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> read_through_uring(int fd, std::uint64_t offset) {
  return std::make_unique<UringSource>(fd, offset);
}

}  // namespace tessera
