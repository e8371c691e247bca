#pragma once

#include <sys/mman.h>

#include <array>
#include <span>

#include "emulator/base/interface.h"
#include "emulator/base/units.h"
#include "userspace/io/fd.h"

namespace tessera::replay {

inline constexpr std::size_t page_size = raw(base_page);

/// An array of zeroes that starts on a page, and takes memory only where it is touched.
template <class T>
class Mapping : Interface {
 public:
  explicit Mapping(std::size_t count) : Mapping(count, PROT_READ | PROT_WRITE, MAP_ANONYMOUS, -1) {}
  /// A view of a file instead, to read.
  Mapping(std::size_t count, const Fd& file) : Mapping(count, PROT_READ, 0, file.get()) {}
  ~Mapping() override { munmap(items_.data(), length(items_.size())); }

  void prefer_huge_pages() const { madvise(items_.data(), items_.size_bytes(), MADV_HUGEPAGE); }

  [[nodiscard]] std::span<T> items() const { return items_; }
  T& operator[](std::size_t index) const { return items_[index]; }

 private:
  Mapping(std::size_t count, int protection, int flags, int fd) {
    void* start = mmap(nullptr, length(count), protection, flags | MAP_PRIVATE, fd, 0);
    if (start == MAP_FAILED) {
      throw SystemError(errno, "cannot map {}", rounded_bytes(Bytes{length(count)}));
    }
    items_ = {static_cast<T*>(start), count};
  }

  static std::size_t length(std::size_t count) { return count == 0 ? 1 : count * sizeof(T); }

  std::span<T> items_;
};

struct alignas(page_size) PageBytes : std::array<std::byte, page_size> {
  /// Asks for every line at once. The processor's own prefetcher starts afresh on each page.
  void prefetch() const {
    constexpr std::size_t line = 64;
    for (std::size_t at = 0; at < page_size; at += line) {
      __builtin_prefetch(data() + at);
    }
  }
};

}  // namespace tessera::replay
