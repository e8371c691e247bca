// A page cache in user space. A design from the emulator decides what it keeps, and O_DIRECT and
// io_uring move the pages.
//
// The design hears of each reference at once, so its decisions never depend on timing. The I/O
// follows behind: each page has a queue of steps, and takes them in the order that they were
// decided. An evicted page keeps its frame until its last step is over, and spare frames stand in.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "userspace/page_cache/disk.h"
#include "userspace/page_cache/policy.h"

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
  [[nodiscard]] bool locks_per_bin() const { return policy_.locks_per_bin(); }

 private:
  /// Something to be done with a page.
  struct Step {
    enum class Kind : std::uint8_t { read, write, clean, evict };

    Kind kind;
    Client* client = nullptr;  ///< Who hears of its end, if that is not at once.
    std::uint64_t tag = 0;
    std::size_t offset = 0;
    std::span<std::byte> into;
    std::span<const std::byte> from;
  };

  // A page's guard covers its entry and its frame.

  static constexpr std::uint32_t no_frame = 0;

  /// One for every page of the files. It starts as zeroes.
  struct Entry {
    std::atomic<std::uint32_t> frame;  ///< Read without the guard only as a hint, to prefetch.
    std::uint32_t guard;               ///< Set at the page's first use.
  };

  struct Frame {
    std::atomic<PageId> page = no_page;  ///< `flush` reads it to learn which guard to take.
    bool valid = false;
    bool dirty = false;
    bool stranded = false;      ///< Evicted, but kept because it could not be written.
    std::vector<Step> waiting;  ///< While there are any, the frame is under I/O for the first.
  };

  [[nodiscard]] replay::Key key_of(const Page& page) const;
  /// Each of these three returns whether the step is over already.
  bool use(const Page& page, const Step& step, replay::Policy::Thread& thread);
  bool post(PageId page, const Step& step);
  bool attempt(PageId page, const Step& step);
  void transfer(Operation operation, PageId page);
  void resume(PageId page, int error);
  void strand(Frame& frame, bool stranded);
  void drop(const Page& page);
  void clean_all(Client& client);

  bool take_frame(PageId page);
  void release_frame(PageId page);
  void wait_for_frame();

  std::vector<DirectFile> files_;
  std::vector<std::uint32_t> first_ids_;  // Of each file's pages, and then the number of all.
  replay::Policy policy_;
  replay::Mapping<Entry> entries_;
  std::vector<Frame> frames_;
  replay::Mapping<replay::PageBytes> bytes_;

  alignas(64) replay::SpinLock free_lock_;
  std::vector<std::uint32_t> free_frames_;
  std::atomic<std::uint64_t> misses_ = 0;
  std::atomic<std::uint32_t> stranded_ = 0;
  std::atomic<int> write_error_ = 0;
  replay::Disk disk_;
};

/// One thread's way into a cache, which must outlive it. A lone client misses exactly as the
/// emulator does.
class alignas(64) PageCache::Client : Interface {
 public:
  explicit Client(PageCache& cache) : cache_(cache), thread_(cache.policy_.new_thread()) {}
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
  void drop(const Page& page) { cache_.drop(page); }

 private:
  friend PageCache;

  /// For the calls that wait. No other request may have it.
  static constexpr std::uint64_t own_tag = UINT64_MAX;

  bool start(const Page& page, const Step& step);
  void complete(std::uint64_t tag, int error);
  /// Waits for every request. Returns the first error among those with `own_tag`.
  int settle();
  /// Calls `start(page, offset in it, offset in the range, length)` for each piece, and waits.
  void for_pieces(std::uint32_t file, std::uint64_t offset, std::size_t size, auto start);

  PageCache& cache_;
  replay::Policy::Thread thread_;
  std::size_t uncollected_ = 0;  // Requests that had to wait, finished or not.
  std::vector<replay::Completion> collected_;

  replay::SpinLock finished_lock_;  // Any thread may finish a request.
  std::vector<replay::Completion> finished_;
};

}  // namespace tessera
