// A trace invalidates ranges, and caches know pages by id. This turns the one into the other.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "emulator/model/cache.h"
#include "emulator/trace/batch.h"

namespace tessera {

/// An `invalidate` event, with the pages of its range that may be in some cache; or a `flush`.
struct Invalidation {
  Event event;
  std::vector<PageId> ids;
  std::vector<PageNumber> pages;
  std::vector<SpaceId> spaces;
  std::vector<std::uint64_t> masks;  ///< Where these name Mosaic groups: which page of each.

  [[nodiscard]] Keys keys() const { return {ids, pages, spaces}; }
  void add(PageId id, PageNumber page, SpaceId space) {
    ids.push_back(id);
    pages.push_back(page);
    spaces.push_back(space);
  }
};

/// Goes through a batch in order: `references(begin, end)` for each run between invalidations,
/// and `invalidated(invalidation)` for each of those.
void interleave(std::size_t size, std::span<const Invalidation> invalidations, auto references,
                auto invalidated) {
  std::size_t begin = 0;
  for (const Invalidation& invalidation : invalidations) {
    if (const std::size_t end = invalidation.event.position; begin < end) {
      references(begin, end);
      begin = end;
    }
    invalidated(invalidation);
  }
  if (begin < size) {
    references(begin, size);
  }
}

/// The pages of one stream, by address. That takes memory for each, so it is done only for a stream
/// that may need it: one that names its threads, as every capture does, or that has an
/// invalidation in its first batch.
class KnownPages {
 public:
  /// Takes each batch of the stream in turn.
  std::vector<Invalidation> resolve(const Batch& batch);
  /// False once it is certain that the stream never invalidates.
  [[nodiscard]] bool needed() const { return needed_ != false; }

 private:
  static constexpr unsigned region_shift = 9;

  struct Page {
    PageId id;
    std::uint16_t offset;
  };

  void touch(const Batch& batch, std::size_t begin, std::size_t end);
  Invalidation pages_in(const Event& event);

  std::optional<bool> needed_;
  std::map<std::pair<SpaceId, PageNumber>, std::vector<Page>> regions_;
  std::vector<std::uint8_t> live_;  // By id: whether it was touched since it was last invalidated.
};

}  // namespace tessera
