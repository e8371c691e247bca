#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <span>

#include "userspace/io/fd.h"

namespace tessera {

/// Owns what one call of `mmap` gave.
class MemoryMap {
 public:
  /// Of `file` from its start or, without one, of zeros that take no memory until they are touched.
  MemoryMap(std::size_t size, int protection, int flags, const Fd& file = {}) {
    flags |= file ? 0 : MAP_ANONYMOUS | MAP_NORESERVE;
    void* start = mmap(nullptr, size, protection, flags, file.get(), 0);
    if (start == MAP_FAILED) {
      throw SystemError(errno, "cannot map {} bytes of memory", size);
    }
    bytes_ = {static_cast<std::byte*>(start), size};
  }
  MemoryMap(const MemoryMap&) = delete;
  MemoryMap& operator=(const MemoryMap&) = delete;
  ~MemoryMap() { munmap(bytes_.data(), bytes_.size()); }

  /// Takes now, and in one call, the page faults that the first writes to `part` would.
  static void populate(std::span<const std::byte> part) {
    const std::size_t into_page = reinterpret_cast<std::uintptr_t>(part.data()) % getpagesize();
    madvise(const_cast<std::byte*>(part.data()) - into_page, into_page + part.size(),
            MADV_POPULATE_WRITE);
  }

  [[nodiscard]] std::span<std::byte> bytes() const { return bytes_; }
  template <class Plain>
  [[nodiscard]] Plain& as() const {
    return *reinterpret_cast<Plain*>(bytes_.data());
  }

 private:
  std::span<std::byte> bytes_;
};

}  // namespace tessera
