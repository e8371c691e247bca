// Linux 6.1's on-demand readahead, for one file. A reader that looks sequential gets a window of
// pages. One of them is marked, and reaching that brings in the next window, which is larger.
#pragma once

#include <algorithm>
#include <bit>

#include "emulator/base/ids.h"

namespace tessera {

class ReadaheadWindow {
 public:
  /// `size` pages from `start`. The mark goes on the first of the last `early` of them, if any.
  struct Span {
    PageNumber start = 0;
    std::uint64_t size = 0;
    std::uint64_t early = 0;
  };

  explicit ReadaheadWindow(std::uint64_t widest) : widest_(widest) {}

  // Each of these is for a read that still wants `wanted` pages, from `page` on, and gives the
  // pages to fetch. `is_cached(page)` tells what is there already.

  Span on_miss(PageNumber page, std::uint64_t wanted, auto is_cached) {
    if (page > 0 && is_expected(page)) {
      return advance(page);
    }
    if (page == 0 || wanted > widest_ || page - after_last_read_ <= 1) {
      const std::uint64_t size = first_size(wanted);
      return open(page, {page, size, size > wanted ? size - wanted : size});
    }
    // Cached pages just before this one may be the trail of a reader among several.
    std::uint64_t trail = 0;
    while (trail < std::min(page, widest_ - 1) && is_cached(page - 1 - trail)) {
      ++trail;
    }
    if (trail > wanted) {
      return open(page, {page, std::min((trail == page ? 2 * trail : trail) + wanted, widest_), 1});
    }
    return {page, wanted};
  }

  Span on_mark(PageNumber page, std::uint64_t wanted, auto is_cached) {
    if (is_expected(page)) {
      return advance(page);
    }
    // The mark is from a window that has been forgotten. What is cached ahead shows its size.
    std::uint64_t lead = 1;
    while (lead < widest_ && is_cached(page + lead)) {
      ++lead;
    }
    const std::uint64_t size = grown(lead + wanted);
    return open(page, {page + lead, size, size});
  }

  void has_read(PageNumber page) { after_last_read_ = page + 1; }

 private:
  [[nodiscard]] bool is_expected(PageNumber page) const {
    const PageNumber end = current_.start + current_.size;
    return page == end || page == end - current_.early;
  }

  [[nodiscard]] std::uint64_t first_size(std::uint64_t wanted) const {
    const std::uint64_t size = std::bit_ceil(wanted);
    if (size > widest_ / 4) {
      return widest_;
    }
    return size * (size <= widest_ / 32 ? 4 : 2);
  }

  [[nodiscard]] std::uint64_t grown(std::uint64_t size) const {
    return std::min(size * (size < widest_ / 16 ? 4 : 2), widest_);
  }

  Span advance(PageNumber page) {
    const std::uint64_t size = grown(current_.size);
    return open(page, {current_.start + current_.size, size, size});
  }

  /// A window whose mark would be reached at once takes in the next one instead.
  Span open(PageNumber page, Span span) {
    if (span.start == page && span.early == span.size) {
      const std::uint64_t next = grown(span.size);
      span = span.size + next <= widest_ ? Span{page, span.size + next, next}
                                         : Span{page, widest_, widest_ / 2};
    }
    return current_ = span;
  }

  std::uint64_t widest_;
  Span current_;
  PageNumber after_last_read_ = 0;
};

}  // namespace tessera
