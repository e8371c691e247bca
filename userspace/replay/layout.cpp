#include "userspace/replay/layout.h"

#include <algorithm>

namespace tessera::replay {

void Layout::write(const Batch& batch) {
  for (std::size_t i = 0; i < batch.size(); ++i) {
    if (raw(batch.ids[i]) == pages_.size()) {
      pages_.push_back({batch.spaces[i], batch.ids[i], batch.pages[i]});
    }
  }
}

void Layout::close_gaps() {
  std::sort(pages_.begin(), pages_.end(), [](const Known& a, const Known& b) {
    return std::pair(a.space, a.number) < std::pair(b.space, b.number);
  });
  places_.resize(pages_.size());
  for (std::uint32_t place = 0; place < size(); ++place) {
    places_[raw(pages_[place].id)] = place;
  }
  pages_ = std::vector<Known>();
}

PageCache::Page Layout::page(PageId id, SpaceId space, PageNumber number) const {
  if (raw(id) >= size()) {
    throw Error("the trace has changed since it was first read");
  }
  return {0, places_[raw(id)], {{space, number}}};
}

}  // namespace tessera::replay
