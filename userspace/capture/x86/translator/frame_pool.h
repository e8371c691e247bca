#pragma once

#include "userspace/capture/x86/translator/ending.h"
#include "userspace/capture/x86/translator/page_source.h"
#include "userspace/io/memory_map.h"

namespace tessera::translator {

/// Frames that are handed out one by one and taken back all at once. They stay mapped, so only the
/// first use of each costs a page fault.
class FramePool {
 public:
  explicit FramePool(std::size_t frames)
      : memory_(frames * sizeof(Frame), PROT_READ | PROT_WRITE, MAP_PRIVATE), capacity_(frames) {
    // Most windows are small. Past those, huge pages save more in faults than they take in memory.
    constexpr std::size_t small = 2 << 20;
    if (const auto bytes = memory_.bytes(); bytes.size() > small) {
      madvise(&bytes[small], bytes.size() - small, MADV_HUGEPAGE);
    }
  }

  Frame& take() {
    if (full()) {
      throw Stopped{Ending::page_limit};
    }
    return (&memory_.as<Frame>())[taken_++];
  }
  [[nodiscard]] bool full() const { return taken_ == capacity_; }
  void clear() { taken_ = 0; }

 private:
  MemoryMap memory_;
  std::size_t capacity_;
  std::size_t taken_ = 0;
};

}  // namespace tessera::translator
