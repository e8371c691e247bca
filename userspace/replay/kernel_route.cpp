// Buffered I/O, as a program that cares for speed would do it: a plain call where the kernel has
// the page, and io_uring where it has not.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/uio.h>

#include <algorithm>

#include "userspace/page_cache/uring.h"
#include "userspace/replay/route.h"

namespace tessera::replay {
namespace {

/// By this process so far, readahead included. A page counts as written when it becomes dirty.
Traffic device_traffic() {
  constexpr std::uint64_t blocks_per_page = page_size / 512;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return {.pages_read = usage.ru_inblock / blocks_per_page,
          .pages_written = usage.ru_oublock / blocks_per_page};
}

class KernelRoute final : public Route {
 public:
  KernelRoute(const Scratch& scratch, unsigned depth)
      : file_(scratch.buffered()),
        view_(scratch.direct().pages(), file_),
        readers_(view_.items().size()),
        reads_(depth),
        ring_(depth) {
    posix_fadvise(file_.get(), 0, 0, POSIX_FADV_DONTNEED);
  }

  bool start_read(const PageCache::Page& page, PageBytes& into, std::uint64_t tag) override {
    const iovec piece{&into, page_size};
    const ssize_t done = preadv2(file_.get(), &piece, 1, offset(page.number), RWF_NOWAIT);
    if (done == page_size) {
      return true;
    }
    // Not every file system has RWF_NOWAIT.
    if (done < 0 && errno == EOPNOTSUPP && resident(page.number) &&
        pread(file_.get(), &into, page_size, offset(page.number)) == page_size) {
      return true;
    }
    misses_ += readers_[page.number] == 0 ? 1 : 0;
    reads_[tag] = {page.number, &into};
    ++readers_[page.number];
    request(tag);
    return false;
  }

  bool start_write(const PageCache::Page& page, const PageBytes& from,
                   std::uint64_t /*tag*/) override {
    while (readers_[page.number] > 0) {  // They came first, and must see the page as it was.
      work(Instant::max());
    }
    misses_ += resident(page.number) ? 0 : 1;
    const ssize_t done =
        retry([&] { return pwrite(file_.get(), &from, page_size, offset(page.number)); });
    if (done != page_size) {
      throw SystemError(done < 0 ? errno : EIO, "cannot write the scratch file");
    }
    return true;
  }

  std::span<const Completion> collect(Instant deadline) override {
    work(finished_.empty() ? deadline : Instant());
    collected_.clear();
    std::swap(collected_, finished_);
    return collected_;
  }

  void drop(std::span<const PageCache::Page> pages) override {
    if (pages.empty()) {
      return;
    }
    // A range of the stream's pages is a range of the file.
    const auto [low, high] = std::ranges::minmax(pages, {}, &PageCache::Page::number);
    const off_t first = offset(low.number);
    const off_t length = offset(high.number + 1 - low.number);
    // The kernel drops only clean pages. It tells of a failed write once, so `flush` would not.
    if (sync_file_range(file_.get(), first, length, SYNC_FILE_RANGE_WRITE_AND_WAIT) != 0) {
      throw SystemError(errno, "cannot write the scratch file");
    }
    posix_fadvise(file_.get(), first, length, POSIX_FADV_DONTNEED);
  }

  void flush() override {
    if (fdatasync(file_.get()) != 0) {
      throw SystemError(errno, "cannot write the scratch file");
    }
  }

  [[nodiscard]] Traffic traffic() const override {
    const Traffic total = device_traffic();
    return {.misses = misses_,
            .pages_read = total.pages_read - before_.pages_read,
            .pages_written = total.pages_written - before_.pages_written,
            .requests = requests_};
  }

 private:
  struct Read {
    PageNumber page;
    PageBytes* into;
  };

  static off_t offset(PageNumber page) { return static_cast<off_t>(page * page_size); }

  [[nodiscard]] bool resident(PageNumber page) const {
    unsigned char state = 0;
    if (mincore(&view_[page], page_size, &state) != 0) {
      throw SystemError(errno, "cannot ask the kernel which pages it holds");
    }
    return (state & 1U) != 0;
  }

  void request(std::uint64_t tag) {
    ring_.prepare(tag, [&](io_uring_sqe* entry) {
      io_uring_prep_read(entry, file_.get(), reads_[tag].into, page_size, offset(reads_[tag].page));
    });
    ++requests_;
  }

  void work(Instant deadline) {
    ring_.submit();
    if (ring_.in_flight() > 0 && deadline > Instant()) {
      ring_.wait(deadline);
    }
    ring_.reap([this](std::uint64_t tag, int result) {
      if (Uring::interrupted(result)) {
        return request(tag);
      }
      --readers_[reads_[tag].page];
      finished_.push_back({tag, result < 0 ? -result : result == page_size ? 0 : EIO});
    });
  }

  Fd file_;
  Mapping<PageBytes> view_;             // Never touched: it is what mincore needs.
  std::vector<std::uint16_t> readers_;  // In flight, by page.
  std::vector<Read> reads_;             // By tag.
  std::vector<Completion> finished_;
  std::vector<Completion> collected_;
  std::uint64_t misses_ = 0;
  std::uint64_t requests_ = 0;
  Traffic before_ = device_traffic();
  Uring ring_;
};

}  // namespace

std::unique_ptr<Route> through_kernel(const Scratch& scratch, unsigned depth) {
  return std::make_unique<KernelRoute>(scratch, depth);
}

}  // namespace tessera::replay
