// Moves pages between files and frames, for any number of threads.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <span>
#include <vector>

#include "emulator/trace/batch.h"
#include "userspace/page_cache/direct_file.h"
#include "userspace/page_cache/mapping.h"
#include "userspace/page_cache/spin_lock.h"
#include "userspace/page_cache/traffic.h"
#include "userspace/page_cache/uring.h"

namespace tessera::replay {

struct Transfer {
  Operation operation{};
  std::uint32_t file = 0;
  PageNumber page = 0;
  std::uint32_t frame = 0;
  bool alone = false;  ///< It failed beside its neighbours, and so is not merged again.
};

/// It has no thread of its own: whoever waits does the work, for the others too.
class Disk : Interface {
 public:
  /// `error` is an errno, or 0. It may call `enqueue`, and nothing else here.
  using Finished = std::function<void(const Transfer& transfer, int error)>;

  /// `files` and `frames` must outlive it. At most `depth` requests are in flight.
  Disk(std::span<const DirectFile> files, std::span<PageBytes> frames, unsigned depth,
       Threads threads, Finished finished);

  /// Never blocks. It starts with the next `work`, in one request with any neighbours.
  void enqueue(const Transfer& transfer);

  /// Starts and finishes transfers until `done()`, or the deadline, or none is left. Returns
  /// whether any is left.
  bool work(const std::function<bool()>& done, Instant deadline = Instant::max());

  /// All but the misses.
  [[nodiscard]] Traffic traffic() const;

 private:
  /// Transfers of consecutive pages.
  struct Request {
    std::vector<Transfer> transfers;
    std::vector<iovec> pieces;
  };

  void register_resources();
  void reap();
  void start();
  void prepare(std::uint32_t index);
  void finish(std::uint32_t index, int result);
  int check(const Request& request, int result) const;

  std::span<const DirectFile> files_;
  std::span<PageBytes> frames_;
  Finished finished_;

  SpinLock queue_lock_;
  std::vector<Transfer> queued_;

  mutable std::mutex mutex_;  // Guards all below.
  std::condition_variable progress_;
  bool watched_ = false;  // One thread is asleep in the ring, and the others wait for it.
  std::deque<Transfer> sorted_;
  std::vector<Request> requests_;
  std::vector<std::uint32_t> idle_requests_;
  bool files_registered_ = false;
  Traffic traffic_;
  Uring ring_;
};

}  // namespace tessera::replay
