// Ways kept in some order within each set, for policies to build on. No operation scans a set.
#pragma once

#include <vector>

#include "emulator/model/containers/rings.h"
#include "emulator/model/sets/sets.h"

namespace tessera {

/// A queue of each set's occupied ways.
class WayQueues {
 public:
  explicit WayQueues(Geometry geometry)
      : ways_(geometry.ways), rings_(geometry.sets, geometry.slots()) {}

  [[nodiscard]] std::uint32_t front(std::uint32_t set) const {
    return rings_.oldest(set) - set * ways_;
  }
  void push_back(Place place) { rings_.push_newest(place.set, place.index); }
  void push_front(Place place) { rings_.push_oldest(place.set, place.index); }
  void remove(Place place) { rings_.remove(place.index); }

 private:
  std::uint32_t ways_;
  Rings rings_;
};

/// A tournament among each set's ways, which the lowest rank wins.
template <class Rank>
class WayRanking {
 public:
  explicit WayRanking(Geometry geometry)
      : ways_(geometry.ways), ranks_(geometry.slots()), winners_(geometry.slots()) {}

  void set_rank(Place place, Rank rank) {
    const std::uint32_t first = place.index - place.way;
    ranks_[place.index] = rank;
    for (std::uint32_t match = (ways_ + place.way) / 2; match > 0; match /= 2) {
      const std::uint32_t left = winner(first, 2 * match);
      const std::uint32_t right = winner(first, 2 * match + 1);
      winners_[first + match] = ranks_[first + right] < ranks_[first + left] ? right : left;
    }
  }

  /// Every way of the set must have been ranked.
  [[nodiscard]] std::uint32_t lowest(std::uint32_t set) const { return winner(set * ways_, 1); }

 private:
  /// Match m is between 2m and 2m + 1. The ways enter as `ways` to 2 × `ways` − 1.
  [[nodiscard]] std::uint32_t winner(std::uint32_t first, std::uint32_t match) const {
    return match >= ways_ ? match - ways_ : winners_[first + match];
  }

  std::uint32_t ways_;
  std::vector<Rank> ranks_;
  std::vector<std::uint32_t> winners_;
};

/// A permutation of each set's ways, so that a policy can keep a subset at the front and draw
/// from it at random.
class WayShuffle {
 public:
  explicit WayShuffle(Geometry geometry) : ways_(geometry.ways), way_at_(geometry.slots()) {
    for (std::uint32_t index = 0; index < way_at_.size(); ++index) {
      way_at_[index] = index % ways_;
    }
    position_of_ = way_at_;
  }

  [[nodiscard]] std::uint32_t way_at(std::uint32_t set, std::uint32_t position) const {
    return way_at_[set * ways_ + position];
  }
  [[nodiscard]] std::uint32_t position_of(std::uint32_t set, std::uint32_t way) const {
    return position_of_[set * ways_ + way];
  }

  void swap(std::uint32_t set, std::uint32_t a, std::uint32_t b) {
    const std::uint32_t first = set * ways_;
    std::swap(way_at_[first + a], way_at_[first + b]);
    position_of_[first + way_at_[first + a]] = a;
    position_of_[first + way_at_[first + b]] = b;
  }

 private:
  std::uint32_t ways_;
  std::vector<std::uint32_t> way_at_;
  std::vector<std::uint32_t> position_of_;
};

}  // namespace tessera
