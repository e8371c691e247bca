#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "emulator/model/page_map.h"

namespace tessera {

/// The LRU stack, in memory that grows with its pages and not with the stream.
///
/// Each use takes the next position on a line, and a bitmap marks the positions that are still some
/// page's last. A page's depth is the number of marks from its own on, which a Fenwick tree over
/// the bitmap's words counts. When the line runs out, the marks are packed to its start.
class ReuseStack {
 public:
  struct Reuse {
    std::uint64_t depth;  ///< The least size at which LRU hits.
    std::uint64_t previous_time;
  };

  /// Pages deeper than `limit` may be forgotten, which bounds the memory.
  explicit ReuseStack(std::uint64_t limit = UINT64_MAX) : limit_(limit) {}

  /// Nothing if the page is new. `time` is only handed back at its next use.
  std::optional<Reuse> use(PageId page, std::uint64_t time);
  void forget(PageId page);

 private:
  struct Entry {
    std::uint64_t position;
    std::uint64_t time;
  };

  void flip(std::uint64_t position, int change);
  [[nodiscard]] std::uint64_t marks_before(std::uint64_t position) const;
  void pack();

  std::uint64_t limit_;
  PageMap<Entry> entries_;
  std::vector<std::uint64_t> words_;
  std::vector<std::uint32_t> tree_;
  std::uint64_t next_ = 0;
};

}  // namespace tessera
