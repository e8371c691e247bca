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

#include "emulator/model/geometry.h"
#include "emulator/model/page_map.h"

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

template <class Policy>
class Sets {
 public:
  Sets(Geometry geometry, Policy policy)
      : ways_(geometry.ways),
        policy_(std::move(policy)),
        pages_(geometry.slots(), no_page),
        free_count_(geometry.sets, ways_),
        free_ways_(geometry.slots()) {
    for (std::uint32_t index = 0; index < geometry.slots(); ++index) {
      free_ways_[index] = ways_ - 1 - index % ways_;
    }
  }

  [[nodiscard]] Place place_at(std::uint32_t index) const {
    return {index / ways_, index % ways_, index};
  }
  [[nodiscard]] PageId page_at(std::uint32_t index) const { return pages_[index]; }

  [[nodiscard]] std::optional<Place> find(std::uint32_t set, PageId page) const {
    const std::uint32_t first = set * ways_;
    std::uint32_t way = ways_;
    if (!wide()) {
      way = static_cast<std::uint32_t>(std::find(&pages_[first], &pages_[first] + ways_, page) -
                                       &pages_[first]);
    } else if (const auto found = index_of_.find(page); found != index_of_.end()) {
      way = found->second - first;
    }
    return way < ways_ ? std::optional(place(set, way)) : std::nullopt;
  }

  void hit(Place where, PageId id, PageNumber page) { policy_.use(where, {id, page, false}); }

  /// Puts a page in its set. Calls `evicted(page)` for each one that leaves to make room.
  template <class Evicted>
  Place insert(std::uint32_t set, PageId id, PageNumber page, Evicted evicted) {
    if (free_count_[set] == 0) {
      const std::uint32_t victim = policy_.victim(set);
      for (std::uint32_t way = ways_; victim == every_way && way-- > 0;) {
        evicted(erase(place(set, way)));
      }
      if (victim != every_way) {
        evicted(erase(place(set, victim)));
      }
    }
    const Place where = place(set, free_ways_[set * ways_ + --free_count_[set]]);
    pages_[where.index] = id;
    if (wide()) {
      index_of_.emplace(id, where.index);
    }
    policy_.use(where, {id, page, true});
    return where;
  }

  PageId erase(Place where) {
    if constexpr (requires { policy_.vacate(where); }) {
      policy_.vacate(where);
    }
    if (wide()) {
      index_of_.erase(pages_[where.index]);
    }
    free_ways_[where.set * ways_ + free_count_[where.set]++] = where.way;
    return std::exchange(pages_[where.index], no_page);
  }

 private:
  /// Too wide to search slot by slot.
  [[nodiscard]] bool wide() const { return ways_ > 16; }
  [[nodiscard]] Place place(std::uint32_t set, std::uint32_t way) const {
    return {set, way, set * ways_ + way};
  }

  std::uint32_t ways_;
  Policy policy_;
  std::vector<PageId> pages_;
  PageMap<std::uint32_t> index_of_;
  std::vector<std::uint32_t> free_count_;
  std::vector<std::uint32_t> free_ways_;  // A stack for each set.
};

}  // namespace tessera
