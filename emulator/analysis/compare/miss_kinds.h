// The misses of a page cache that need telling apart from the rest.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "emulator/model/cache.h"
#include "emulator/trace/batch.h"
#include "emulator/trace/first_touches.h"

namespace tessera {

struct MissKinds {
  /// On a page's first reference. The real cache of a running process may have had that page.
  std::uint64_t cold = 0;
  std::uint64_t writes = 0;  ///< These fetch nothing.
};

class MissSorter {
 public:
  /// Takes each batch of the stream in turn. References before `first` do not count.
  void begin(const Batch& batch, std::size_t first) {
    find_first_touches(batch.ids, std::exchange(pages_, batch.distinct_pages), first_touches_);
    first_touches_.erase(first_touches_.begin(),
                         std::lower_bound(first_touches_.begin(), first_touches_.end(), first));
    writes_.clear();
    for (auto i = static_cast<std::uint32_t>(first); i < batch.operations.size(); ++i) {
      if (batch.operations[i] == Operation::write) {
        writes_.push_back(i);
      }
    }
  }

  /// `verdicts` are one model's, on that batch.
  void add(std::span<const Verdict> verdicts, MissKinds& kinds) const {
    std::uint64_t cold = 0;
    for (const std::uint32_t i : first_touches_) {
      cold += raw(verdicts[i]);
    }
    kinds.cold += cold;
    for (const std::uint32_t i : writes_) {
      kinds.writes += raw(verdicts[i]);
    }
  }

 private:
  std::uint32_t pages_ = 0;
  std::vector<std::uint32_t> first_touches_;
  std::vector<std::uint32_t> writes_;
};

}  // namespace tessera
