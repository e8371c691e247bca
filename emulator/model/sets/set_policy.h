// From an eviction policy (see sets.h) to a design, with ways, indexing and rehashing.
#pragma once

#include "emulator/model/sets/rehashing.h"

namespace tessera {

template <class Policy>
class SetCache final : public Cache {
 public:
  SetCache(Geometry geometry, Random hashes, Simd isa, Policy policy)
      : index_(geometry, hashes, isa), sets_(geometry, std::move(policy)) {}

  void erase(const Keys& keys) override {
    index_.for_each(keys, [this](std::uint32_t set, PageId page) {
      if (const auto found = sets_.find(set, page)) {
        sets_.erase(*found);
      }
    });
  }

 private:
  [[gnu::flatten]] void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets set_of = index_(keys);
    sets_.anticipate(keys.ids, set_of);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (const auto found = sets_.find(set_of[i], keys.ids[i])) {
        sets_.hit(*found, keys.ids[i], keys.pages[i]);
        outcomes.record(i, {Verdict::hit, Slot{found->index}});
      } else {
        const Place place = sets_.insert(set_of[i], keys.ids[i], keys.pages[i],
                                         [&](PageId page) { outcomes.evict(i, page); });
        outcomes.record(i, {Verdict::miss, Slot{place.index}});
      }
    }
    outcomes.record_bins(std::span(set_of).first(keys.size()));
  }

  SetIndex index_;
  Sets<Policy> sets_;
};

/// The parameters of a design that is a policy inside sets, and then its own.
inline std::vector<Parameter> set_parameters(std::initializer_list<Parameter> own = {}) {
  std::vector<Parameter> all{Geometry::ways_parameter, Geometry::index_parameter};
  all.insert(all.end(), own);
  all.insert(all.end(), {Rehash::period_parameter, Rehash::flush_parameter});
  return all;
}

/// A policy says so with a member `static constexpr bool randomised`.
template <class Policy>
concept FlipsCoins = Policy::randomised;

/// `arguments` go to the policy's constructor.
template <class Policy, class... Arguments>
Blueprint plan_policy(Settings& settings, Basics basics, Geometry geometry,
                      Arguments... arguments) {
  const std::optional<Rehash> rehash = Rehash::read(settings, geometry);
  const auto builder = [=](Geometry shape, std::optional<Rehash> renewal) {
    return [=](Simd isa) -> std::unique_ptr<Cache> {
      const Random hashes(basics.seed);
      Policy policy(shape, Random(~basics.seed), arguments...);
      if (renewal) {
        return std::make_unique<RehashingCache<Policy>>(shape, *renewal, hashes, std::move(policy));
      }
      return std::make_unique<SetCache<Policy>>(shape, hashes, isa, std::move(policy));
    };
  };
  const bool two_hashes = rehash && rehash->flush == Flush::incremental && geometry.sets > 1;
  return {.slots_checked = geometry.ways * (two_hashes ? 2 : 1),
          .build = builder(geometry, rehash),
          .build_twin = builder({.ways = basics.size}, std::nullopt),
          .randomised = geometry.hashed() || FlipsCoins<Policy>,
          .bins = geometry.sets,
          .bytes_per_slot = sizeof(PageId)};
}

/// The whole plan of a policy that has no parameters of its own.
template <class Policy>
Blueprint plan_plain_policy(Settings& settings, Basics basics) {
  return plan_policy<Policy>(settings, basics, Geometry::read(settings, basics.size));
}

}  // namespace tessera
