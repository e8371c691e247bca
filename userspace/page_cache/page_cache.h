// A page cache in user space. A design from the emulator decides what it keeps, and O_DIRECT and
// io_uring move the pages.
#pragma once

#include "emulator/model/spec/spec.h"
#include "userspace/page_cache/direct_file.h"
#include "userspace/page_cache/traffic.h"

namespace tessera {

/// Threads use it through a `Client` each. Reads and writes are atomic page by page.
class PageCache : Interface {
 public:
  static constexpr unsigned usual_depth = 32;
  static constexpr unsigned most_depth = 4096;

  struct Page {
    struct Name {
      SpaceId space;
      PageNumber number;
    };

    std::uint32_t file = 0;  ///< An index into the cache's files.
    PageNumber number = 0;
    /// What the design places it by, if not `file` and `number`. It must be the same each time.
    std::optional<Name> alias;
  };

  class Client;

  /// At most `depth` requests are in flight. Throws a UsageError for a spec that cannot be real.
  PageCache(const ModelSpec& spec, std::vector<DirectFile> files, unsigned depth = usual_depth,
            Simd isa = best_simd(), replay::Threads threads = replay::Threads::many);
  PageCache(const ModelSpec& spec, DirectFile file, unsigned depth = usual_depth,
            Simd isa = best_simd(), replay::Threads threads = replay::Threads::many);
  /// Writes dirty pages back. Only `Client::flush` can say whether that worked.
  ~PageCache() override;

  [[nodiscard]] const DirectFile& file(std::uint32_t index) const;
  [[nodiscard]] replay::Traffic traffic() const;
  [[nodiscard]] bool locks_per_bin() const;

 private:
  class Core;
  struct Inbox;

  std::unique_ptr<Core> core_;
};

/// One thread's way into a cache, which must outlive it. A lone client misses exactly as the
/// emulator does.
class PageCache::Client : Interface {
 public:
  explicit Client(PageCache& cache);
  /// Waits for what it has started.
  ~Client() override;

  // These wait, also for requests that were started before, and throw a SystemError if I/O fails.

  /// Returns the bytes read, which are fewer than asked for only at the end of the file.
  std::size_t read(std::uint32_t file, std::uint64_t offset, std::span<std::byte> into);
  /// Within the file's size.
  void write(std::uint32_t file, std::uint64_t offset, std::span<const std::byte> from);
  /// Makes every write so far durable. A page that cannot be written stays dirty, for another try.
  void flush();

  // These return true if they are over at once. If not, the buffer must stay as it is until
  // `collect` gives the tag. A write of a whole page reads nothing.

  bool start_read(const Page& page, std::span<std::byte> into, std::uint64_t tag,
                  std::size_t offset = 0);
  bool start_write(const Page& page, std::span<const std::byte> from, std::uint64_t tag,
                   std::size_t offset = 0);

  /// Sends off what was started, and gives what has finished since the last call. If nothing has,
  /// it waits for something, but not past the deadline.
  std::span<const replay::Completion> collect(replay::Instant deadline = replay::Instant::max());

  /// Takes a page out of the cache, writing it back if it is dirty.
  void drop(const Page& page);

 private:
  friend PageCache;

  /// Calls `start(page, offset in it, offset in the range, length)` for each piece, and waits.
  void for_pieces(std::uint32_t file, std::uint64_t offset, std::size_t size, auto start);

  Core& cache_;
  std::unique_ptr<Inbox> inbox_;
};

}  // namespace tessera
