// Each page has d slots of its own choosing, from d independent hashes. There are no sets: two
// pages that share one slot seldom share another.
//
// d-LRU fills an empty one of the d, or else evicts the least recent. d-RANDOM overwrites one at
// random, even if another is empty. Section 3 of the heat-sink paper shows that d-LRU can go on
// missing for ever on pages that would fit; section 4 shows that 2-RANDOM settles.
#include <algorithm>

#include "emulator/base/error.h"
#include "emulator/base/prefetch.h"
#include "emulator/model/containers/coins.h"
#include "emulator/model/sets/geometry.h"

namespace tessera {
namespace {

constexpr Parameter d_parameter{"d", "2", "slots that each page may use, up to 64"};
constexpr Parameter skewed_parameter{"skewed", "0", "1 gives each hash a bank of size/d slots"};

enum class Choice : std::uint8_t { least_recent, random };

std::vector<SetIndex> draw_indexes(std::uint32_t d, std::uint32_t range, Random& random, Simd isa) {
  std::vector<SetIndex> indexes;
  while (indexes.size() < d) {
    indexes.emplace_back(Geometry{.sets = range}, random, isa);
  }
  return indexes;
}

template <Choice choice>
class DChoiceCache final : public Cache {
 public:
  DChoiceCache(std::uint32_t size, std::uint32_t d, bool skewed, Random random, Simd isa)
      : bank_size_(skewed ? size / d : 0),
        indexes_(draw_indexes(d, skewed ? bank_size_ : size, random, isa)),
        coins_(random, isa),
        slots_(d),
        pages_(size, no_page),
        last_use_(choice == Choice::least_recent ? size : 0) {}

  void erase(const Keys& keys) override {
    for (std::uint32_t j = 0; j < indexes_.size(); ++j) {
      indexes_[j].for_each(keys, [&](std::uint32_t place, PageId page) {
        if (const std::uint32_t slot = j * bank_size_ + place; pages_[slot] == page) {
          pages_[slot] = no_page;
          if constexpr (choice == Choice::least_recent) {
            last_use_[slot] = 0;
          }
        }
      });
    }
  }

 private:
  void access_block(Keys keys, Outcomes outcomes) override {
    const auto d = static_cast<std::uint32_t>(indexes_.size());
    for (std::uint32_t j = 0; j < d; ++j) {
      find_slots(j, keys);
    }
    if (d == 2 && !outcomes.tracked()) {
      return play(keys.ids, std::integral_constant<std::uint32_t, 2>{}, outcomes.untracked());
    }
    play(keys.ids, d, outcomes);
  }

  void find_slots(std::uint32_t j, const Keys& keys) {
    constexpr std::size_t cached_slots = 32 << 10;
    slots_[j] = indexes_[j](keys);
    for (std::size_t i = 0; j * bank_size_ > 0 && i < keys.size(); ++i) {
      slots_[j][i] += j * bank_size_;
    }
    for (std::size_t i = 0; pages_.size() > cached_slots && i < keys.size(); ++i) {
      preload(&pages_[slots_[j][i]]);
      if constexpr (choice == Choice::least_recent) {
        preload(&last_use_[slots_[j][i]]);
      }
    }
  }

  // Hits and misses come at random, so nothing here branches on which it is. Each of the d slots
  // bids its rank × 64 + j, and the lowest bid wins. The slot that holds the page has rank 0.
  void play(std::span<const PageId> pages, auto d, auto outcomes) {
    const SetIndex::Sets* const slots = slots_.data();
    PageId* const held = pages_.data();
    std::uint64_t* const last_use = last_use_.data();
    std::uint64_t now = now_;
    for (std::size_t i = 0; i < pages.size(); ++i) {
      const PageId page = pages[i];
      std::uint64_t best = choice == Choice::random ? 64 + scale(coins_.peek(), d) : UINT64_MAX;
      for (std::uint32_t j = 0; j < d; ++j) {
        const std::uint64_t other = held[slots[j][i]] == page ? 0 : UINT64_MAX;
        // An empty slot was last used at time 0.
        const std::uint64_t rank = choice == Choice::random ? 2 : last_use[slots[j][i]] + 1;
        best = std::min(best, (rank * 64 & other) + j);
      }
      const std::uint32_t slot = slots[best % 64][i];
      const std::uint32_t missed = best < 64 ? 0 : 1;
      const PageId evicted{raw(std::exchange(held[slot], page)) | (missed - 1)};
      if constexpr (choice == Choice::random) {
        coins_.take(missed);
      } else {
        last_use[slot] = ++now;
      }
      outcomes.record(i, {static_cast<Verdict>(missed), Slot{slot}, evicted});
      outcomes.record_bin(i, slot);
    }
    now_ = now;
  }

  std::uint32_t bank_size_;  // 0 where all hashes range over all slots.
  std::vector<SetIndex> indexes_;
  Coins coins_;
  std::vector<SetIndex::Sets> slots_;  // By hash, for the keys in hand.
  std::vector<PageId> pages_;
  std::vector<std::uint64_t> last_use_;
  std::uint64_t now_ = 0;
};

template <Choice choice>
Blueprint plan_d_choice(Settings& settings, Basics basics) {
  const std::uint32_t size = basics.size;
  const auto d = static_cast<std::uint32_t>(
      settings.count(d_parameter, 1, std::min(size, 64U), std::min(size, 2U)));
  const bool skewed = settings.flag(skewed_parameter);
  if (skewed && size % d != 0) {
    throw UsageError("skewed=1 needs size={} to be a multiple of d={}; try size={} or size={}",
                     size, d, size - size % d, size - size % d + d);
  }
  return {.slots_checked = d,
          .build =
              [=](Simd isa) {
                return std::make_unique<DChoiceCache<choice>>(size, d, skewed, Random(basics.seed),
                                                              isa);
              },
          .randomised = true,
          .bins = size,
          .bytes_per_slot = sizeof(PageId)};
}

constexpr std::string_view source =
    "Bender et al., Don't Melt Your Cache: Low-Associativity with Heat-Sink";

}  // namespace

Design dlru_design() {
  return {"dlru",
          "a page has d hashed slots, and takes an empty one or the least recent",
          source,
          {d_parameter, skewed_parameter},
          plan_d_choice<Choice::least_recent>};
}

Design drandom_design() {
  return {"drandom",
          "a page has d hashed slots, and overwrites one at random; 2-RANDOM at d=2",
          source,
          {d_parameter, skewed_parameter},
          plan_d_choice<Choice::random>};
}

}  // namespace tessera
