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
#include <utility>

#include "emulator/model/containers/page_index.h"
#include "emulator/model/containers/time_set.h"
#include "emulator/model/sets/geometry.h"

namespace tessera {
namespace {

/// Counts the references to one set, from 1.
using Time = TimeSet::Time;

class Lanes {
 public:
  explicit Lanes(std::uint32_t count) : count_(count) {}

  /// Holds a page from its use at `last` until `now`, if some lane was idle all that time.
  bool hold(Time last, Time now) {
    if (last + 1 == now) {
      return true;
    }
    if (!ends_.erase_latest_by(last) && ends_.size() == count_) {
      return false;
    }
    ends_.append(now - 1);
    return true;
  }

 private:
  TimeSet ends_;  // When each lane that has been used fell idle.
  std::uint32_t count_;
};

class Opt final : public Cache {
 public:
  Opt(Geometry geometry, Random random, Simd isa)
      : index_(geometry, random, isa), sets_(geometry.sets, {0, Lanes(geometry.ways - 1)}) {}

  /// The page's next use is then a first one, so no lane holds it till then. That is still optimal.
  void erase(const Keys& keys) override {
    for (const PageId page : keys.ids) {
      if (const auto found = pages_.find(page); found != PageTable<Page>::none) {
        pages_[found].last_use = 0;
      }
    }
  }

 private:
  struct Set {
    Time now;
    Lanes lanes;
  };

  struct Page {
    Time last_use = 0;
  };

  void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets set_of = index_(keys);
    pages_.anticipate(keys.ids);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      Set& set = sets_[set_of[i]];
      const std::uint32_t page = pages_.find_or_insert(keys.ids[i]);
      const Time last_use = std::exchange(pages_[page].last_use, ++set.now);
      const bool held = last_use > 0 && set.lanes.hold(last_use, set.now);
      outcomes.record(i, {held ? Verdict::hit : Verdict::miss, Slot{page}});
    }
    outcomes.record_bins(std::span(set_of).first(keys.size()));
  }

  SetIndex index_;
  std::vector<Set> sets_;
  PageTable<Page> pages_;
};

Blueprint plan_opt(Settings& settings, Basics basics) {
  const auto builder = [=](Geometry geometry) {
    return [=](Simd isa) { return std::make_unique<Opt>(geometry, Random(basics.seed), isa); };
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
          plan_opt};
}

}  // namespace tessera
