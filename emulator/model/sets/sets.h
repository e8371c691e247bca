// Sets of slots under any eviction policy. A policy is a class with:
//
//   Policy(Geometry, Random, extra arguments…)
//   void use(Place, Use)                   the page there was hit, or has just been put there
//   std::uint32_t victim(std::uint32_t set)    the way to evict from a full set, or `every_way`
//   void vacate(Place)                     optional: the page there has left
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "emulator/base/error.h"
#include "emulator/model/containers/page_index.h"
#include "emulator/model/sets/geometry.h"
#include "emulator/model/simd/search.h"

namespace tessera {

struct Place {
  std::uint32_t set;
  std::uint32_t way;
  std::uint32_t index;  ///< Counts through the ways of all sets, for a policy's own arrays.
};

struct Use {
  PageId id;
  PageNumber page;
  bool entering;
};

inline constexpr std::uint32_t every_way = UINT32_MAX;

/// A plugin's policy may be wrong, and must not get to write outside its set.
[[noreturn, gnu::noinline, gnu::cold]] inline void refuse_victim(std::uint32_t way,
                                                                 std::uint32_t ways) {
  throw Error("a policy chose way {} as its victim, in a set whose ways are 0 to {}", way,
              ways - 1);
}

template <class Policy>
class Sets {
 public:
  Sets(Geometry geometry, Policy policy)
      : ways_(geometry.ways),
        policy_(std::move(policy)),
        narrow_(wide() ? 0 : geometry.slots() + simd::search_slack, no_page),
        wide_(wide() ? geometry.slots() : 0),
        free_count_(geometry.sets, ways_),
        free_ways_(geometry.slots()) {
    for (std::uint32_t index = 0; index < geometry.slots(); ++index) {
      free_ways_[index] = ways_ - 1 - index % ways_;
    }
  }

  [[nodiscard]] Place place_at(std::uint32_t index) const {
    return {index / ways_, index % ways_, index};
  }
  [[nodiscard]] PageId page_at(std::uint32_t index) const {
    return wide() ? wide_[index].page : narrow_[index];
  }

  /// Starts loading what the lookups of `pages` in `sets` will need.
  void anticipate(std::span<const PageId> pages, std::span<const std::uint32_t> sets) const {
    wide_.anticipate(pages);
    for (std::size_t i = 0; !wide() && i < pages.size(); ++i) {
      preload(&narrow_[sets[i] * ways_]);
    }
  }

  [[nodiscard]] std::optional<Place> find(std::uint32_t set, PageId page) const {
    const std::uint32_t first = set * ways_;
    const std::uint32_t way =
        wide() ? wide_.find(page) - first : simd::search(&narrow_[first], ways_, page);
    return way < ways_ ? std::optional(place(set, way)) : std::nullopt;
  }

  void hit(Place where, PageId id, PageNumber page) { policy_.use(where, {id, page, false}); }

  /// Puts a page in its set. Calls `evicted(page)` for each one that leaves to make room.
  template <class Evicted>
  Place insert(std::uint32_t set, PageId id, PageNumber page, Evicted evicted) {
    const Place where = place(set, make_room(set, evicted));
    if (wide()) {
      wide_.put(where.index, id);
      // Under FIFO and clock, victims mostly come in the order of their places.
      if (constexpr std::uint32_t lead = 16; wide_.large() && where.way + lead < ways_) {
        wide_.prefetch_clearing(where.index + lead);
      }
    } else {
      narrow_[where.index] = id;
    }
    policy_.use(where, {id, page, true});
    return where;
  }

  PageId erase(Place where) {
    free_ways_[where.set * ways_ + free_count_[where.set]++] = where.way;
    return vacate(where);
  }

 private:
  /// Too wide to search slot by slot.
  [[nodiscard]] bool wide() const { return ways_ > 16; }
  [[nodiscard]] Place place(std::uint32_t set, std::uint32_t way) const {
    return {set, way, set * ways_ + way};
  }

  /// Returns an empty way.
  std::uint32_t make_room(std::uint32_t set, auto evicted) {
    if (free_count_[set] == 0) {
      const std::uint32_t victim = policy_.victim(set);
      if (victim < ways_) [[likely]] {
        evicted(vacate(place(set, victim)));
        return victim;
      }
      if (victim != every_way) {
        refuse_victim(victim, ways_);
      }
      for (std::uint32_t way = ways_; way-- > 0;) {
        evicted(erase(place(set, way)));
      }
    }
    return free_ways_[set * ways_ + --free_count_[set]];
  }

  PageId vacate(Place where) {
    if constexpr (requires { policy_.vacate(where); }) {
      policy_.vacate(where);
    }
    return wide() ? wide_.clear(where.index) : std::exchange(narrow_[where.index], no_page);
  }

  std::uint32_t ways_;
  Policy policy_;
  // The page in each place is in one of these.
  std::vector<PageId> narrow_;
  PageIndex<> wide_;
  std::vector<std::uint32_t> free_count_;
  std::vector<std::uint32_t> free_ways_;  // A stack for each set.
};

}  // namespace tessera
