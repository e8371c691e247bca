#include "userspace/page_cache/disk.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <tuple>

namespace tessera::replay {
namespace {

constexpr std::size_t longest_request = 128;  // In pages.
/// The kernel registers at most a gibibyte as one buffer.
constexpr std::size_t frames_per_buffer = (std::size_t{1} << 30U) / page_size;

bool follows(const Transfer& last, const Transfer& next) {
  return next.page == last.page + 1 && next.file == last.file && next.operation == last.operation &&
         !next.alone && !last.alone;
}

}  // namespace

Disk::Disk(std::span<const DirectFile> files, std::span<PageBytes> frames, unsigned depth,
           Threads threads, Finished finished)
    : files_(files),
      frames_(frames),
      finished_(std::move(finished)),
      requests_(depth),
      idle_requests_(depth),
      ring_(depth, threads) {
  std::iota(idle_requests_.begin(), idle_requests_.end(), 0);
  register_resources();
}

// Both only save time, and limits may forbid either: buffers count against RLIMIT_MEMLOCK.
void Disk::register_resources() {
  std::vector<iovec> buffers;
  for (std::size_t first = 0; first < frames_.size(); first += frames_per_buffer) {
    buffers.push_back(
        {&frames_[first], std::min(frames_per_buffer, frames_.size() - first) * page_size});
  }
  traffic_.registered_buffers =
      io_uring_register_buffers(ring_.get(), buffers.data(), buffers.size()) == 0;

  std::vector<int> descriptors;
  for (const DirectFile& file : files_) {
    descriptors.push_back(file.fd().get());
  }
  files_registered_ =
      io_uring_register_files(ring_.get(), descriptors.data(), descriptors.size()) == 0;
}

void Disk::enqueue(const Transfer& transfer) {
  const std::lock_guard lock(queue_lock_);
  queued_.push_back(transfer);
}

bool Disk::work(const std::function<bool()>& done, Instant deadline) {
  std::unique_lock lock(mutex_);
  for (start();;) {
    if (!watched_) {
      reap();
      progress_.notify_all();
      start();
    }
    if (ring_.in_flight() == 0 || done() || (deadline != Instant::max() && now() >= deadline)) {
      return ring_.in_flight() > 0;
    }
    if (watched_) {
      progress_.wait_until(lock, deadline);
      continue;
    }
    watched_ = true;
    lock.unlock();
    std::exception_ptr failure;
    try {
      ring_.wait(deadline);
    } catch (const Error&) {
      failure = std::current_exception();
    }
    lock.lock();
    watched_ = false;
    if (failure) {
      progress_.notify_all();
      std::rethrow_exception(failure);
    }
  }
}

// A page that a device has written is in no cache of this core, and is about to be used. So each
// request's first page is fetched while the request before it is dealt with.
void Disk::reap() {
  std::optional<std::pair<std::uint32_t, int>> previous;
  ring_.reap([&](std::uint64_t index, int result) {
    if (const Transfer& first = requests_[index].transfers.front();
        first.operation == Operation::read) {
      frames_[first.frame].prefetch();
    }
    if (previous) {
      finish(previous->first, previous->second);
    }
    previous.emplace(index, result);
  });
  if (previous) {
    finish(previous->first, previous->second);
  }
}

void Disk::start() {
  const auto older = std::ssize(sorted_);
  {
    const std::lock_guard lock(queue_lock_);
    sorted_.insert(sorted_.end(), queued_.begin(), queued_.end());
    queued_.clear();
  }
  // Those that were already waiting stay in front, so that none waits for ever.
  std::sort(sorted_.begin() + older, sorted_.end(), [](const Transfer& a, const Transfer& b) {
    return std::tie(a.operation, a.file, a.page) < std::tie(b.operation, b.file, b.page);
  });
  while (!sorted_.empty() && !idle_requests_.empty()) {
    std::vector<Transfer>& run = requests_[idle_requests_.back()].transfers;
    run.clear();
    do {
      run.push_back(sorted_.front());
      sorted_.pop_front();
    } while (!sorted_.empty() && run.size() < longest_request &&
             follows(run.back(), sorted_.front()));
    prepare(idle_requests_.back());
    idle_requests_.pop_back();
  }
  ring_.submit();
}

void Disk::prepare(std::uint32_t index) {
  Request& request = requests_[index];
  const Transfer& first = request.transfers.front();
  const bool reading = first.operation == Operation::read;
  const int file = files_registered_ ? first.file : files_[first.file].fd().get();
  const std::uint64_t offset = first.page * page_size;
  ring_.prepare(index, [&](io_uring_sqe* entry) {
    if (request.transfers.size() > 1) {
      request.pieces.clear();
      for (const Transfer& transfer : request.transfers) {
        request.pieces.push_back({&frames_[transfer.frame], page_size});
      }
      io_uring_prep_rw(reading ? IORING_OP_READV : IORING_OP_WRITEV, entry, file,
                       request.pieces.data(), request.pieces.size(), offset);
    } else if (traffic_.registered_buffers) {
      io_uring_prep_rw(reading ? IORING_OP_READ_FIXED : IORING_OP_WRITE_FIXED, entry, file,
                       &frames_[first.frame], page_size, offset);
      entry->buf_index = first.frame / frames_per_buffer;
    } else {
      io_uring_prep_rw(reading ? IORING_OP_READ : IORING_OP_WRITE, entry, file,
                       &frames_[first.frame], page_size, offset);
    }
    io_uring_sqe_set_flags(entry, files_registered_ ? IOSQE_FIXED_FILE : 0);
  });
  ++traffic_.requests;
}

// Direct I/O moves whole pages, so writing a file's last, partial one lengthens the file.
int Disk::check(const Request& request, int result) const {
  const Transfer& first = request.transfers.front();
  const DirectFile& file = files_[first.file];
  const std::uint64_t length = request.transfers.size() * page_size;
  const std::uint64_t in_file = std::min(length, file.size() - first.page * page_size);
  if (result < 0) {
    return -result;
  }
  if (first.operation == Operation::write && in_file < length &&
      ftruncate(file.fd().get(), static_cast<off_t>(file.size())) != 0) {
    return errno;
  }
  return static_cast<std::uint64_t>(result) < in_file ? EIO : 0;
}

void Disk::finish(std::uint32_t index, int result) {
  const Request& request = requests_[index];
  const int error = check(request, result);
  for (Transfer transfer : request.transfers) {
    if (Uring::interrupted(result)) {
      enqueue(transfer);
    } else if (error != 0 && request.transfers.size() > 1) {
      transfer.alone = true;  // To learn which of them is at fault.
      enqueue(transfer);
    } else {
      (transfer.operation == Operation::read ? traffic_.pages_read : traffic_.pages_written) +=
          error == 0 ? 1 : 0;
      finished_(transfer, error);
    }
  }
  idle_requests_.push_back(index);
}

Traffic Disk::traffic() const {
  const std::lock_guard lock(mutex_);
  return traffic_;
}

}  // namespace tessera::replay
