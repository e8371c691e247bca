#pragma once

#include <chrono>
#include <cstdint>

namespace tessera::replay {

using Instant = std::chrono::steady_clock::time_point;
inline Instant now() { return std::chrono::steady_clock::now(); }

/// How many threads use a ring, or a cache. Promising one makes I/O a little cheaper.
enum class Threads : std::uint8_t { one, many };

/// What a cache really did.
struct Traffic {
  std::uint64_t misses = 0;  ///< References that found their page neither in a frame nor coming.
  std::uint64_t pages_read = 0;
  std::uint64_t pages_written = 0;
  std::uint64_t requests = 0;  ///< To io_uring. One may carry many pages.
  bool registered_buffers = false;
};

/// The end of a read or write that had to wait.
struct Completion {
  std::uint64_t tag;
  int error;  ///< An errno, or 0.
};

}  // namespace tessera::replay
