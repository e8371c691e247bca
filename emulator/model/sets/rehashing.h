// Rehashing, from section 6 of Bender, Das, Farach-Colton and Tagliavini, "An Associativity
// Threshold Phenomenon in Set-Associative Caches". A fixed hash has hot sets that an adversary can
// hammer for ever, so the cache draws a new one after every so many misses.
//
// A full flush then empties the cache. An incremental one keeps the old hash alive: lookups check
// both, a hit under the old one moves the page to its new set, and each miss sweeps out enough of
// the other old pages that none is left by the next rehash.
#pragma once

#include <numeric>

#include "emulator/model/sets/sets.h"

namespace tessera {

enum class Flush : std::uint8_t { full, incremental };

struct Rehash {
  static constexpr Parameter period_parameter{"rehash", "never",
                                              "draw a new hash after this many misses"};
  static constexpr Parameter flush_parameter{
      "flush", "full", "how pages under the old hash leave: full or incremental"};

  std::uint64_t period;
  Flush flush;

  /// Nothing unless the spec asks for it.
  static std::optional<Rehash> read(Settings& settings, Geometry geometry);
};

template <class Policy>
class RehashingCache final : public Cache {
 public:
  RehashingCache(Geometry geometry, Rehash rehash, Random hashes, Policy policy)
      : geometry_(geometry),
        rehash_(rehash),
        hashes_(hashes),
        hash_(hashes_),
        old_hash_(hash_),
        sets_(geometry, std::move(policy)),
        slots_(geometry.slots()),
        placed_anew_(geometry.slots()),
        swept_(geometry.slots()) {
    std::iota(slots_.begin(), slots_.end(), 0);
  }

  void erase(const Keys& keys) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const std::uint32_t set = scale(hash_(keys.spaces[i], keys.pages[i]), geometry_.sets);
      if (const auto place = sets_.find(set, keys.ids[i])) {
        sets_.erase(*place);
      } else if (const auto old = find_under_old_hash(keys.slice(i, 1))) {
        sets_.erase(*old);
      }
    }
  }

 private:
  void access_block(Keys keys, Outcomes outcomes) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const auto evicted = [&](PageId page) { outcomes.evict(i, page); };
      const std::uint32_t set = scale(hash_(keys.spaces[i], keys.pages[i]), geometry_.sets);
      const Access result = access(keys.slice(i, 1), set, evicted);
      outcomes.record(i, result);
      outcomes.record_bin(i, set);
      if (result.verdict == Verdict::miss) {
        count_miss(evicted);
      }
    }
  }

  Access access(Keys key, std::uint32_t set, auto evicted) {
    const PageId id = key.ids[0];
    const PageNumber page = key.pages[0];
    Verdict verdict = Verdict::hit;
    std::optional<Place> place = sets_.find(set, id);
    if (place) {
      sets_.hit(*place, id, page);
    } else if (const auto old = find_under_old_hash(key)) {
      sets_.erase(*old);
      place = sets_.insert(set, id, page, evicted);
      std::swap(slots_[old->index], slots_[place->index]);
    } else {
      place = sets_.insert(set, id, page, evicted);
      verdict = Verdict::miss;
    }
    placed_anew_[place->index] = true;
    return {verdict, Slot{slots_[place->index]}};
  }

  [[nodiscard]] std::optional<Place> find_under_old_hash(Keys key) const {
    if (swept_ == geometry_.slots()) {
      return std::nullopt;
    }
    return sets_.find(scale(old_hash_(key.spaces[0], key.pages[0]), geometry_.sets), key.ids[0]);
  }

  void count_miss(auto evicted) {
    sweep((geometry_.slots() - 1) / rehash_.period + 1, evicted);
    if (++misses_ % rehash_.period == 0) {
      old_hash_ = std::exchange(hash_, PageHash(hashes_));
      std::fill(placed_anew_.begin(), placed_anew_.end(), false);
      swept_ = 0;
      sweep(rehash_.flush == Flush::full ? geometry_.slots() : 0, evicted);
    }
  }

  void sweep(std::uint64_t places, auto evicted) {
    for (; places > 0 && swept_ < geometry_.slots(); --places, ++swept_) {
      if (!placed_anew_[swept_] && sets_.page_at(swept_) != no_page) {
        evicted(sets_.erase(sets_.place_at(swept_)));
      }
    }
  }

  Geometry geometry_;
  Rehash rehash_;
  Random hashes_;
  PageHash hash_;
  PageHash old_hash_;
  Sets<Policy> sets_;
  std::vector<std::uint32_t> slots_;  // By place. A page that moves takes its slot along.
  std::vector<bool> placed_anew_;
  std::uint32_t swept_;  // The places below this hold no page under the old hash.
  std::uint64_t misses_ = 0;
};

}  // namespace tessera
