#pragma once

#include <span>
#include <vector>

#include "emulator/base/ids.h"

namespace tessera {

/// Gives pages their ids, in order of first sight.
///
/// Many traces count their pages from near 0. So, as in a Lua table, the lowest pages of space 0
/// move from the hash table to an array, once they are dense enough to take no more room there.
class PageNumbering {
 public:
  PageId id_of(SpaceId space, PageNumber page);
  /// The same for many pages, and several times faster.
  void number(std::span<const SpaceId> spaces, std::span<const PageNumber> pages,
              std::span<PageId> ids);

  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(size_); }

 private:
  struct Entry {
    PageNumber page = 0;
    SpaceId space{};
    PageId id = no_page;
  };

  [[nodiscard]] bool in_array(SpaceId space, PageNumber page) const {
    return space == SpaceId{} && page < array_.size();
  }
  /// Stops at the first page that is not there, and returns how many were.
  std::size_t number_in_array(std::span<const SpaceId> spaces, std::span<const PageNumber> pages,
                              std::span<PageId> ids);
  void number_anywhere(std::span<const SpaceId> spaces, std::span<const PageNumber> pages,
                       std::span<PageId> ids);
  [[nodiscard]] std::size_t home_of(SpaceId space, PageNumber page) const;
  /// The page's own, or the empty one where it belongs.
  Entry& entry_of(SpaceId space, PageNumber page);
  PageId hashed_id_of(SpaceId space, PageNumber page);
  [[nodiscard]] std::size_t best_array_size() const;
  void grow();

  std::vector<PageId> array_;                          // Its size is 0 or a power of two.
  std::vector<Entry> table_ = std::vector<Entry>(64);  // Probed linearly, and at most half full.
  std::size_t hashed_ = 0;
  std::uint64_t size_ = 0;
};

}  // namespace tessera
