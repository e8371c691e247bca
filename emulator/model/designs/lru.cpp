// LRU: each set evicts the page that it has gone longest without using.
#include "emulator/model/sets/binned.h"
#include "emulator/model/sets/lru_sets.h"
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

class Lru final : public BinnedCache {
 public:
  Lru(Geometry geometry, Random random, Simd isa)
      : index_(geometry, random, isa), sets_(geometry, isa) {}

  void erase(const Keys& keys) override {
    index_.for_each(keys, [this](std::uint32_t set, PageId page) { sets_.erase(set, page); });
  }

  [[nodiscard]] bool bins_are_separate() const override { return sets_.separate(); }
  [[nodiscard]] std::uint32_t bin_of(SpaceId space, PageNumber page) const override {
    return index_(space, page);
  }
  Access access_in_bin(std::uint32_t set, const Keys& key, Random& /*coins*/) override {
    return sets_.visit_one(
        [set, page = key.ids[0]](auto sets) { return sets.use(set, page, sets.find(set, page)); });
  }

 private:
  void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets set_of = index_(keys);
    sets_.visit(keys, outcomes, [&](auto&& sets, auto results) {
      const std::span<const PageId> pages = keys.ids;
      const std::uint32_t* const set = set_of.data();
      const PageNumber* const numbers = keys.pages.data();
      for (std::size_t i = 0; i < pages.size(); ++i) {
        preload_beyond(numbers + i, block_size);  // For the next block's sets.
        sets.prefetch(set[i + SetIndex::lookahead]);
        results.record(i, sets.use(set[i], pages[i], sets.find(set[i], pages[i])));
      }
    });
    outcomes.record_bins(std::span(set_of).first(keys.size()));
  }

  SetIndex index_;
  LruSets sets_;
};

/// The same as a policy, for rehashing, which takes pages out of the middle of a set.
class LruPolicy {
 public:
  LruPolicy(Geometry geometry, Random /*coins*/) : queues_(geometry) {}

  void use(Place place, Use use) {
    if (!use.entering) {
      queues_.remove(place);
    }
    queues_.push_back(place);
  }
  void vacate(Place place) { queues_.remove(place); }
  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const { return queues_.front(set); }

 private:
  WayQueues queues_;
};

Blueprint plan_lru(Settings& settings, Basics basics) {
  const auto builder = [=](Geometry geometry) {
    return [=](Simd isa) { return std::make_unique<Lru>(geometry, Random(basics.seed), isa); };
  };
  const Geometry geometry = Geometry::read(settings, basics.size);
  Blueprint blueprint = plan_policy<LruPolicy>(settings, basics, geometry);
  if (!settings.given(Rehash::period_parameter)) {
    blueprint.build = builder(geometry);
    blueprint.bytes_per_slot = geometry.ways <= simd::widest_row ? sizeof(PageId) : 0;
  }
  blueprint.build_twin = builder({.ways = basics.size});
  return blueprint;
}

}  // namespace

Design lru_design() {
  return {"lru", "evicts the least recently used page of the set",
          "Bender et al., An Associativity Threshold Phenomenon in Set-Associative Caches",
          set_parameters(), plan_lru};
}

}  // namespace tessera
