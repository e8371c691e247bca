#include "emulator/model/engine/invalidation.h"

#include <algorithm>
#include <utility>

#include "emulator/base/error.h"

namespace tessera {

std::vector<Invalidation> KnownPages::resolve(const Batch& batch) {
  const bool invalidates = std::any_of(batch.events.begin(), batch.events.end(), [](auto& event) {
    return event.kind == Event::Kind::invalidate;
  });
  if (!needed_ && (invalidates || batch.size() > 0)) {
    needed_ = invalidates || !batch.threads.empty();
  }
  if (needed_ != true) {
    if (invalidates) {
      throw Error("a stream without threads must have an invalidation in its first batch, or none");
    }
    return {};
  }

  std::vector<Invalidation> invalidations;
  std::size_t done = 0;
  for (const Event& event : batch.events) {
    if (event.kind == Event::Kind::flush) {
      invalidations.push_back({event});
    } else if (event.kind == Event::Kind::invalidate) {
      touch(batch, std::exchange(done, event.position), event.position);
      invalidations.push_back(pages_in(event));
    }
  }
  touch(batch, done, batch.size());
  return invalidations;
}

void KnownPages::touch(const Batch& batch, std::size_t begin, std::size_t end) {
  std::size_t known = live_.size();
  live_.resize(batch.distinct_pages);
  std::uint8_t* const live = live_.data();
  const PageId* const ids = batch.ids.data();
  for (std::size_t i = begin; i < end; ++i) {
    live[raw(ids[i])] = 1;
    if (raw(ids[i]) == known) {
      const auto offset = static_cast<std::uint16_t>(batch.pages[i] % (1U << region_shift));
      regions_[{batch.spaces[i], batch.pages[i] >> region_shift}].push_back({ids[i], offset});
      ++known;
    }
  }
  live_.resize(known);
}

Invalidation KnownPages::pages_in(const Event& event) {
  Invalidation gone{event};
  const auto end = regions_.upper_bound({event.space, event.end() >> region_shift});
  for (auto region = regions_.lower_bound({event.space, event.first >> region_shift});
       region != end; ++region) {
    for (const auto [id, offset] : region->second) {
      const PageNumber page = region->first.second << region_shift | offset;
      if (page >= event.first && page < event.end() && std::exchange(live_[raw(id)], 0) != 0) {
        gone.add(id, page, event.space);
      }
    }
  }
  return gone;
}

}  // namespace tessera
