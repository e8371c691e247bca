// The design hears of each reference at once, so its decisions never depend on timing. The I/O
// follows behind: each page has a queue of steps, and takes them in the order that they were
// decided. An evicted page keeps its frame until its last step is over, and spare frames stand in.
#pragma once

#include "userspace/page_cache/disk.h"
#include "userspace/page_cache/page_cache.h"
#include "userspace/page_cache/policy.h"

namespace tessera {

/// Where one client's requests end up.
struct alignas(64) PageCache::Inbox {
  /// For the calls that wait. No other request may have it.
  static constexpr std::uint64_t own_tag = UINT64_MAX;

  replay::Policy::Thread thread;
  std::size_t uncollected = 0;  ///< Requests that had to wait, finished or not.
  std::vector<replay::Completion> collected;
  replay::SpinLock finished_lock;  ///< Any thread may finish a request.
  std::vector<replay::Completion> finished;
};

class PageCache::Core {
 public:
  /// Something to be done with a page.
  struct Step {
    enum class Kind : std::uint8_t { read, write, clean, evict };

    Kind kind;
    Inbox* client = nullptr;  ///< Who hears of its end, if that is not at once.
    std::uint64_t tag = 0;
    std::size_t offset = 0;
    std::span<std::byte> into;
    std::span<const std::byte> from;
  };

  Core(const ModelSpec& spec, std::vector<DirectFile> files, unsigned depth, Simd isa,
       replay::Threads threads);

  [[nodiscard]] const DirectFile& file(std::uint32_t index) const;
  /// For a read or a write. Returns whether it is over already.
  bool start(const Page& page, const Step& step);
  void drop(const Page& page);
  /// Writes every dirty page back. Returns what `settle` does.
  int clean_all(Inbox& client);
  /// Waits for every request. Returns the first error among those with `own_tag`.
  int settle(Inbox& client);

 private:
  friend PageCache;
  friend Client;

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

}  // namespace tessera
