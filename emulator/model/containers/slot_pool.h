#pragma once

#include <vector>

#include "emulator/model/cache.h"

namespace tessera {

/// Hands out slots from 0 up, for a design in which any page may have any slot.
class SlotPool {
 public:
  Slot take() {
    if (released_.empty()) {
      return Slot{used_++};
    }
    const Slot slot = released_.back();
    released_.pop_back();
    return slot;
  }
  void release(Slot slot) { released_.push_back(slot); }

 private:
  std::vector<Slot> released_;
  std::uint32_t used_ = 0;
};

}  // namespace tessera
