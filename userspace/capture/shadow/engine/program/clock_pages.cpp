#include "userspace/capture/shadow/engine/program/clock_pages.h"

#include <fcntl.h>
#include <sys/auxv.h>

#include <atomic>

#include "userspace/io/fd.h"

namespace tessera {

ClockPages::ClockPages() : vdso_(getauxval(AT_SYSINFO_EHDR)) {
  std::array<int, 2> ends{-1, -1};
  if (vdso_ == 0 || pipe2(ends.data(), O_NONBLOCK) != 0) {
    return;
  }
  const Fd out(ends[0]);
  const Fd in(ends[1]);
  // Where a load would raise a signal, the kernel's own read only fails.
  for (std::size_t pages = 1; pages < readable_.size(); ++pages) {
    readable_[pages] = write(in.get(), page_below_vdso(pages), 1) == 1;
  }
}

bool ClockPages::copy(std::uint64_t distance, translator::Frame& into) const {
  const std::uint64_t pages = distance / translator::frame_size;
  if (pages >= readable_.size() || !readable_[pages]) {
    return false;
  }
  // The kernel rewrites the page at each tick.
  do {
    into = *page_below_vdso(pages);
    std::atomic_signal_fence(std::memory_order_seq_cst);
  } while (into != *page_below_vdso(pages));
  return true;
}

const translator::Frame* ClockPages::page_below_vdso(std::size_t pages) const {
  return reinterpret_cast<const translator::Frame*>(vdso_) - pages;
}

}  // namespace tessera
