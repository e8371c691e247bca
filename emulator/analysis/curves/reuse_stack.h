#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "emulator/model/containers/page_index.h"

namespace tessera {

/// A set of positions on a line that counts its members before any position. It is a bitmap under
/// a shallow tree of running totals, so that no loop's length depends on the position.
class PositionSet {
 public:
  explicit PositionSet(std::uint64_t length = 0);

  [[nodiscard]] std::uint64_t length() const { return words_.size() * 64; }
  [[nodiscard]] std::uint64_t count_before(std::uint64_t position) const;
  void insert(std::uint64_t position);
  void prefetch(std::uint64_t position) const;

 private:
  static constexpr std::size_t fan = 16;

  /// For each child, the members under the children before it.
  struct alignas(64) Totals {
    std::array<std::uint32_t, fan> before;
  };

  std::vector<std::uint64_t> words_;
  std::vector<std::vector<Totals>> levels_;  // From the words up.
};

/// The LRU stack, in memory that grows with its pages and not with the stream.
///
/// Each use takes the next position on a line, and gives up the page's previous one. Its depth is
/// the number of positions still held from that one on. When the line runs out, they are packed to
/// its start.
///
/// An erased page leaves a gap in the stack, as it leaves an empty slot in every cache that held
/// it. A use from below the topmost gap fills that gap, and leaves one of its own.
class ReuseStack {
 public:
  static constexpr std::uint64_t never = UINT64_MAX;

  struct Reuse {
    std::uint64_t depth = never;          ///< The least size at which LRU hits.
    std::uint64_t previous_time = never;  ///< Known for an erased page too.
  };

  /// Pages deeper than `limit` may be forgotten, which bounds the memory.
  explicit ReuseStack(std::uint64_t limit = UINT64_MAX) : limit_(limit) {}

  /// `time` is only handed back at the page's next use.
  Reuse use(PageId page, std::uint64_t time);
  /// The same for pages that are used in turn from `time` on, and faster.
  void use(std::span<const PageId> pages, std::uint64_t time, std::span<Reuse> reuses);

  /// The page leaves every cache. One that is absent is ignored, here and in `forget`.
  void erase(PageId page);
  /// As if the page had never been used.
  void forget(PageId page);

 private:
  struct LastUse {
    std::uint64_t position = never;
    std::uint64_t time = never;
  };
  using Pages = PageTable<LastUse>;

  /// A page has moved to the top from `position`, or from `never`. Returns its depth there.
  std::uint64_t leave(std::uint64_t position);
  void give_up(std::uint64_t position);
  /// Makes room on the line for so many more uses.
  void reserve(std::size_t uses);
  void pack(std::size_t uses);

  std::uint64_t limit_;
  Pages pages_;
  std::vector<Pages::Handle> nodes_;  // Those of the pages in hand.
  std::vector<std::uint64_t> gaps_;   // Their positions, as a heap.
  PositionSet given_up_;
  std::uint64_t next_ = 0;
  std::uint64_t held_ = 0;  // By pages and by gaps.
};

}  // namespace tessera
