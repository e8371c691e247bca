#pragma once

#include "userspace/capture/x86/translator/ending.h"
#include "userspace/capture/x86/translator/page_source.h"
#include "userspace/io/memory_map.h"

namespace tessera::translator {

/// Frames that are handed out one by one and taken back all at once. They stay mapped, so only the
/// first use of each costs a page fault.
class FramePool {
 public:
  /// The first `ready` frames cost no fault even then.
  FramePool(std::size_t capacity, std::size_t ready)
      : memory_(capacity * sizeof(Frame), PROT_READ | PROT_WRITE, MAP_PRIVATE),
        capacity_(capacity) {
    // Clearing a huge page can take longer than a whole window may.
    madvise(memory_.bytes().data(), memory_.bytes().size(), MADV_NOHUGEPAGE);
    MemoryMap::populate(memory_.bytes().first(ready * sizeof(Frame)));
  }

  std::span<Frame> take(std::size_t count) {
    if (count > room()) {
      throw Stopped{Ending::page_limit};
    }
    return {&memory_.as<Frame>() + std::exchange(taken_, taken_ + count), count};
  }
  Frame& take() { return take(1).front(); }
  [[nodiscard]] std::size_t room() const { return capacity_ - taken_; }
  void clear() { taken_ = 0; }

 private:
  MemoryMap memory_;
  std::size_t capacity_;
  std::size_t taken_ = 0;
};

}  // namespace tessera::translator
