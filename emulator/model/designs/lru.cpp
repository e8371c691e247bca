// LRU: each set evicts the page that it has gone longest without using.
#include "emulator/model/lru_sets.h"

namespace tessera {
namespace {

class Lru final : public Cache {
 public:
  Lru(Geometry geometry, Random random, Simd path)
      : index_(geometry, random, path), sets_(geometry, path) {}

 private:
  void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets set_of = index_(keys);
    sets_.visit(outcomes, [&](auto&& sets, auto results) {
      const std::span<const PageId> pages = keys.ids;
      for (std::size_t i = 0; i < pages.size(); ++i) {
        sets.prefetch(set_of[i + SetIndex::lookahead]);
        results.record(i, sets.use(set_of[i], pages[i], sets.find(set_of[i], pages[i])));
      }
    });
  }

  SetIndex index_;
  LruSets sets_;
};

Blueprint plan(Settings& settings, Basics basics) {
  const Geometry geometry = Geometry::read(settings, basics.size);
  return {geometry.ways,
          [=](Simd path) { return std::make_unique<Lru>(geometry, Random(basics.seed), path); }};
}

}  // namespace

Design lru_design() {
  return {"lru",
          "evicts the least recently used page of the set",
          "Sleator and Tarjan, 1985",
          {Geometry::ways_parameter, Geometry::index_parameter},
          plan};
}

}  // namespace tessera
