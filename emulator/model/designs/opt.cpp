// The optimum: each set evicts the page that is next used farthest ahead, and a missed page always
// enters.
//
// Its hits can be told without looking ahead. A page hits if it was held through the stretch since
// its last use. One slot serves the current reference, so ways − 1 lanes are left to hold such
// stretches. Taking stretches in order of their ends, each in the lane that fell idle last before
// it began, holds as many as possible in every prefix of the trace. So does the rule above, and
// the two therefore miss on the very same references.
//
// The price is that an eviction is known only in hindsight. This design names none, and gives each
// distinct page a slot of its own.
#include <algorithm>
#include <utility>

#include "emulator/model/geometry.h"
#include "emulator/model/page_map.h"

namespace tessera {
namespace {

/// Counts the references to one set, from 1.
using Time = std::uint64_t;

class Lanes {
 public:
  explicit Lanes(std::uint32_t count) : unused_(count) {}

  /// Holds a page from its use at `last` until `now`, if some lane was idle all that time.
  bool hold(Time last, Time now) {
    if (last + 1 == now) {
      return true;
    }
    if (!take_latest_idle_by(last)) {
      return false;
    }
    ends_.push_back({now - 1, static_cast<std::uint32_t>(ends_.size())});
    if (2 * stale_ > ends_.size()) {
      compact();
    }
    return true;
  }

 private:
  /// When a lane's last stretch ended. `live` is this entry's own index until the lane is taken
  /// again, and from then on leads towards the nearest live entry before it.
  struct End {
    Time time;
    std::uint32_t live;
  };

  bool take_latest_idle_by(Time time) {
    const auto after = std::partition_point(ends_.begin(), ends_.end(),
                                            [time](const End& end) { return end.time <= time; });
    auto index = static_cast<std::uint32_t>(after - ends_.begin() - 1);
    while (ends_[index].live != index) {
      index = ends_[index].live = ends_[ends_[index].live].live;
    }
    if (index > 0) {
      ends_[index].live = index - 1;
      ++stale_;
      return true;
    }
    if (unused_ == 0) {
      return false;
    }
    --unused_;
    return true;
  }

  void compact() {
    std::uint32_t kept = 0;
    for (std::uint32_t index = 0; index < ends_.size(); ++index) {
      if (ends_[index].live == index) {
        ends_[kept] = {ends_[index].time, kept};
        ++kept;
      }
    }
    ends_.resize(kept);
    stale_ = 0;
  }

  std::vector<End> ends_{{0, 0}};  // In order of time. Entry 0 stands for the unused lanes.
  std::uint32_t unused_;
  std::size_t stale_ = 0;
};

class Opt final : public Cache {
 public:
  Opt(Geometry geometry, Random random, Simd path)
      : index_(geometry, random, path), sets_(geometry.sets, {0, Lanes(geometry.ways - 1)}) {}

  /// The page's next use is then a first one, so no lane holds it till then. That is still optimal.
  void erase(const Keys& keys) override {
    for (const PageId page : keys.ids) {
      if (const auto found = pages_.find(page); found != pages_.end()) {
        found->second.last_use = 0;
      }
    }
  }

 private:
  struct Set {
    Time now;
    Lanes lanes;
  };

  struct Page {
    Time last_use;
    Slot slot;
  };

  void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets set_of = index_(keys);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      Set& set = sets_[set_of[i]];
      const auto entry =
          pages_.try_emplace(keys.ids[i], Page{0, static_cast<Slot>(pages_.size())}).first;
      const Time last_use = std::exchange(entry->second.last_use, ++set.now);
      const bool held = last_use > 0 && set.lanes.hold(last_use, set.now);
      outcomes.record(i, {held ? Verdict::hit : Verdict::miss, entry->second.slot});
    }
    outcomes.record_bins(std::span(set_of).first(keys.size()));
  }

  SetIndex index_;
  std::vector<Set> sets_;
  PageMap<Page> pages_;
};

Blueprint plan(Settings& settings, Basics basics) {
  const auto builder = [=](Geometry geometry) {
    return [=](Simd path) { return std::make_unique<Opt>(geometry, Random(basics.seed), path); };
  };
  const Geometry geometry = Geometry::read(settings, basics.size);
  return {.slots_checked = geometry.ways,
          .build = builder(geometry),
          .build_twin = builder({.ways = basics.size}),
          .randomised = geometry.hashed(),
          .online = false,
          .bins = geometry.sets};
}

}  // namespace

Design opt_design() {
  return {"opt",
          "evicts the page next used farthest ahead; needs the future, so serves as a yardstick",
          "Belady's rule",
          {Geometry::ways_parameter, Geometry::index_parameter},
          plan};
}

}  // namespace tessera
