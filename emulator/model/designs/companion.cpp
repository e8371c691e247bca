// Companion caches, from Mendel and Seiden, "Online Companion Caching": a set of `ways` for each
// type of page, and `extra` slots that take any type. A type that holds some of those is
// "represented". Evicting makes room only if the victim is of the wanted type or a represented one.
//
// The paper's algorithms reorganise, and never bypass. It names the other variants and gives no
// algorithm for them, so these rules are Tessera's:
//
//   reorganize=0  LRU evicts among the page's own set and the companion. A marking algorithm
//   decides
//                 as before, but a page that it would move is dropped, and misses at its next use.
//                 That at most doubles its misses, which is the paper's bound.
//   bypass=1      LRU leaves a page out unless its previous request came after the victim's last.
//                 A marking algorithm leaves out the request that ends a phase.
#include "emulator/model/containers/page_map.h"
#include "emulator/model/containers/slot_pool.h"
#include "emulator/model/designs/companion_phases.h"
#include "emulator/model/sets/geometry.h"

namespace tessera {
namespace {

constexpr Parameter set_ways_parameter{"ways", "8", "slots in each set"};
constexpr Parameter extra_parameter{"extra", "size/8 up to 32, plus what the sets leave over",
                                    "slots in the companion"};
constexpr Parameter policy_parameter{"policy", "lru", "lru, mark, cw, tp1, tp2 or tp"};
constexpr Parameter reorganize_parameter{"reorganize", "1",
                                         "whether pages move freely between set and companion"};
constexpr Parameter bypass_parameter{"bypass", "0", "whether a missed page may be left out"};

enum class Policy : std::uint8_t { lru, mark, cw, tp1, tp2, tp };
constexpr std::array<std::string_view, 6> policy_names{"lru", "mark", "cw", "tp1", "tp2", "tp"};

struct CompanionShape {
  Geometry sets;
  std::uint32_t extra;
  Policy policy;
  bool reorganize;
  bool bypass;
};

class Companion final : public Cache {
 public:
  Companion(CompanionShape shape, Random random, Simd isa)
      : shape_(shape),
        index_(shape.sets, random, isa),
        coins_(random),
        phases_(shape.policy == Policy::lru ? 0 : shape.sets.sets, shape.sets.ways, shape.extra),
        types_(shape.sets.sets) {}

  void erase(const Keys& keys) override {
    index_.for_each(keys, [this](std::uint32_t type, PageId page) { erase(type, page); });
  }

 private:
  struct Entry {
    PageId page;
    Slot slot;
    std::uint64_t last_use;
    bool in_companion;
    bool dropped = false;
  };

  /// A type's entries run from least to most recent, so its unmarked ones come first.
  using Entries = std::vector<Entry>;

  struct Victim {
    std::uint32_t type;
    std::size_t position;
  };

  void access_block(Keys keys, Outcomes outcomes) override {
    const SetIndex::Sets type_of = index_(keys);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      ++now_;
      outcomes.record(i, access(type_of[i], keys.ids[i], [&](PageId p) { outcomes.evict(i, p); }));
    }
    outcomes.record_bins(std::span(type_of).first(keys.size()));
  }

  Access access(std::uint32_t type, PageId page, auto evicted) {
    const bool marking = shape_.policy != Policy::lru;
    if (marking && phases_.end_phase_if_due(type, page) && shape_.bypass) {
      return {Verdict::miss, no_slot};
    }
    const std::uint64_t previous_request =
        shape_.bypass && !marking ? std::exchange(last_request_[page], now_) : UINT64_MAX;

    Entries& entries = types_[type];
    const auto found = find(entries, page);
    bool missed = true;
    if (found != entries.end()) {
      missed = std::exchange(found->dropped, false);
      found->last_use = now_;
      std::rotate(found, found + 1, entries.end());
    } else if (entries.size() < shape_.sets.ways || in_companion_ < shape_.extra) {
      add(type, page, slots_.take());
    } else {
      const Victim victim = choose_victim(type, page);
      if (previous_request < entry_of(victim).last_use) {
        return {Verdict::miss, no_slot};
      }
      add(type, page, remove(victim, type, evicted));
    }
    if (marking) {
      phases_.mark(type, page);
    }
    return {missed ? Verdict::miss : Verdict::hit, entries.back().slot};
  }

  static Entries::iterator find(Entries& entries, PageId page) {
    return std::find_if(entries.begin(), entries.end(),
                        [page](const Entry& entry) { return entry.page == page; });
  }

  /// A gap in a set is filled from the companion, even with reorganize=0.
  void erase(std::uint32_t type, PageId page) {
    Entries& entries = types_[type];
    const auto found = find(entries, page);
    if (found == entries.end()) {
      return;
    }
    if (!found->in_companion && entries.size() > shape_.sets.ways) {
      std::swap(found->in_companion, entries[first_in_companion(type)].in_companion);
    }
    if (shape_.policy != Policy::lru) {
      phases_.unmark(type, page);
    }
    const auto position = static_cast<std::size_t>(found - entries.begin());
    slots_.release(remove({type, position}, type, [](PageId /*page*/) {}));
  }

  void add(std::uint32_t type, PageId page, Slot slot) {
    Entries& entries = types_[type];
    const auto in_set = std::count_if(entries.begin(), entries.end(),
                                      [](const Entry& entry) { return !entry.in_companion; });
    entries.push_back({page, slot, now_, in_set == shape_.sets.ways});
    in_companion_ += entries.back().in_companion ? 1 : 0;
    if (entries.size() == shape_.sets.ways + 1) {
      represented_.push_back(type);
    }
  }

  /// Evicts so that a page of type `wanted` fits, and returns the slot that is freed.
  Slot remove(Victim victim, std::uint32_t wanted, auto evicted) {
    const Entry gone = entry_of(victim);
    Entries& entries = types_[victim.type];
    entries.erase(entries.begin() + static_cast<std::ptrdiff_t>(victim.position));
    evicted(gone.dropped ? no_page : gone.page);
    if (gone.in_companion) {
      --in_companion_;
    } else if (victim.type != wanted) {
      Entry& moved = entries[first_in_companion(victim.type)];
      moved.in_companion = false;
      --in_companion_;
      if (!shape_.reorganize) {
        moved.dropped = true;
        evicted(moved.page);
      }
    }
    if (entries.size() == shape_.sets.ways) {
      std::erase(represented_, victim.type);
    }
    return gone.slot;
  }

  Victim choose_victim(std::uint32_t type, PageId page) {
    const bool represented = types_[type].size() > shape_.sets.ways;
    candidates_ = represented_;
    if (!represented) {
      candidates_.push_back(type);
    }
    if (shape_.policy == Policy::lru) {
      return least_recent(type);
    }
    std::erase_if(candidates_, [this](std::uint32_t each) { return unmarked(each) == 0; });
    if (shape_.policy == Policy::mark) {
      return least_recent(type);
    }
    const bool skewed = shape_.policy == Policy::tp2;
    const bool prefers_type = !represented || (skewed && phases_.in_last_phase(type, page));
    if (shape_.policy != Policy::cw && prefers_type && unmarked(type) > 0) {
      return type_eviction(type);
    }
    return skewed ? skewed_cache_wide_eviction() : cache_wide_eviction();
  }

  [[nodiscard]] Victim least_recent(std::uint32_t wanted) const {
    const bool pinned = !shape_.reorganize && shape_.policy == Policy::lru;
    const auto oldest_of = [&](std::uint32_t type) {
      return Victim{type, pinned && type != wanted ? first_in_companion(type) : 0};
    };
    Victim oldest = oldest_of(candidates_.front());
    for (const std::uint32_t type : candidates_) {
      const Victim other = oldest_of(type);
      oldest = entry_of(other).last_use < entry_of(oldest).last_use ? other : oldest;
    }
    return oldest;
  }

  Victim type_eviction(std::uint32_t type) { return {type, coins_.below(unmarked(type))}; }

  Victim skewed_cache_wide_eviction() {
    return type_eviction(candidates_[coins_.below(static_cast<std::uint32_t>(candidates_.size()))]);
  }

  Victim cache_wide_eviction() {
    std::uint32_t total = 0;
    for (const std::uint32_t type : candidates_) {
      total += unmarked(type);
    }
    std::uint32_t drawn = coins_.below(total);
    auto type = candidates_.begin();
    for (; drawn >= unmarked(*type); ++type) {
      drawn -= unmarked(*type);
    }
    return {*type, drawn};
  }

  [[nodiscard]] std::uint32_t unmarked(std::uint32_t type) const {
    return static_cast<std::uint32_t>(types_[type].size() - phases_.marked(type));
  }
  [[nodiscard]] const Entry& entry_of(Victim victim) const {
    return types_[victim.type][victim.position];
  }
  [[nodiscard]] std::size_t first_in_companion(std::uint32_t type) const {
    const Entries& entries = types_[type];
    return std::find_if(entries.begin(), entries.end(),
                        [](const Entry& entry) { return entry.in_companion; }) -
           entries.begin();
  }

  CompanionShape shape_;
  SetIndex index_;
  Random coins_;
  CompanionPhases phases_;
  std::vector<Entries> types_;
  std::vector<std::uint32_t> represented_;
  std::vector<std::uint32_t> candidates_;  // The types that the current victim may be of.
  PageMap<std::uint64_t> last_request_;
  std::uint32_t in_companion_ = 0;
  SlotPool slots_;
  std::uint64_t now_ = 0;
};

Blueprint plan_companion(Settings& settings, Basics basics) {
  const std::uint32_t size = basics.size;
  const std::uint32_t room = size - std::min(size / 8, 32U);
  const auto ways =
      static_cast<std::uint32_t>(settings.count(set_ways_parameter, 1, size, std::min(8U, room)));
  const std::uint32_t extra =
      settings.slots(extra_parameter, 0, size - 1, size - std::max(room / ways, 1U) * ways);
  const auto indexing = settings.choice<Indexing>(Geometry::index_parameter, indexing_names);
  CompanionShape shape{Geometry::divide(size, ways, indexing, "extra", extra), extra,
                       settings.choice<Policy>(policy_parameter, policy_names),
                       settings.flag(reorganize_parameter), settings.flag(bypass_parameter)};
  if (shape.policy == Policy::tp) {
    shape.policy = ways < extra ? Policy::tp1 : Policy::tp2;
  }
  return {
      .slots_checked = ways + extra,
      .build =
          [=](Simd isa) { return std::make_unique<Companion>(shape, Random(basics.seed), isa); },
      .randomised = shape.sets.hashed() || shape.policy > Policy::mark,
      .bins = shape.sets.sets};
}

}  // namespace

Design companion_design() {
  return {"companion",
          "sets, plus a small fully associative cache that takes their overflow",
          "Mendel and Seiden, Online Companion Caching",
          {set_ways_parameter, extra_parameter, Geometry::index_parameter, policy_parameter,
           reorganize_parameter, bypass_parameter},
          plan_companion};
}

}  // namespace tessera
