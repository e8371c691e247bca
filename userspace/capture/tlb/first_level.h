#pragma once

#include <algorithm>
#include <array>

#include "emulator/trace/batch.h"

namespace tessera {

/// One thread's first-level TLB: `lru:size=64,ways=4,index=mod`. It sees every reference before
/// pages have ids, and so stands apart from the emulator's designs.
class FirstLevel {
 public:
  FirstLevel() {
    for (Set& set : sets_) {
      set.fill(empty);
    }
  }

  bool hits(PageNumber page) {
    Set& set = sets_[page % sets_.size()];
    if (set[0] == page) [[likely]] {
      return true;
    }
    PageNumber displaced = page;
    for (PageNumber& way : set) {
      std::swap(way, displaced);
      if (displaced == page) {
        return true;
      }
    }
    return false;
  }

  void invalidate(const Event& range) {
    for (Set& set : sets_) {
      const auto gone = [&](PageNumber page) { return page >= range.first && page < range.end(); };
      std::fill(std::remove_if(set.begin(), set.end(), gone), set.end(), empty);
    }
  }

 private:
  using Set = std::array<PageNumber, 4>;
  static constexpr PageNumber empty = UINT64_MAX;

  std::array<Set, 16> sets_{};
};

}  // namespace tessera
