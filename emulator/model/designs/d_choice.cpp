// Each page has d slots of its own choosing, from d independent hashes. There are no sets: two
// pages that share one slot seldom share another.
//
// d-LRU fills an empty one of the d, or else evicts the least recent. d-RANDOM overwrites one at
// random, even if another is empty. Section 3 of the heat-sink paper shows that d-LRU can go on
// missing for ever on pages that would fit; section 4 shows that 2-RANDOM settles.
#include <algorithm>

#include "emulator/error.h"
#include "emulator/model/geometry.h"

namespace tessera {
namespace {

constexpr Parameter d_parameter{"d", "2", "slots that each page may use, up to 64"};
constexpr Parameter skewed_parameter{"skewed", "0", "1 gives each hash a bank of size/d slots"};

enum class Choice : std::uint8_t { least_recent, random };

template <Choice choice>
class DChoiceCache final : public Cache {
 public:
  DChoiceCache(std::uint32_t size, std::uint32_t d, bool skewed, Random random, Simd path)
      : bank_size_(skewed ? size / d : 0),
        coins_(random),
        pages_(size, no_page),
        last_use_(choice == Choice::least_recent ? size : 0) {
    for (std::uint32_t j = 0; j < d; ++j) {
      indexes_.emplace_back(Geometry{.sets = skewed ? bank_size_ : size}, coins_, path);
    }
  }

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
    hashes_.clear();
    for (const SetIndex& index : indexes_) {
      hashes_.push_back(index(keys));
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Access result = access(i, keys.ids[i]);
      if constexpr (choice == Choice::least_recent) {
        last_use_[raw(result.slot)] = ++now_;
      }
      outcomes.record(i, result);
      outcomes.record_bin(i, raw(result.slot));
    }
  }

  Access access(std::size_t i, PageId page) {
    const auto d = static_cast<std::uint32_t>(hashes_.size());
    const auto slot = [&](std::uint32_t j) { return j * bank_size_ + hashes_[j][i]; };
    for (std::uint32_t j = 0; j < d; ++j) {
      if (pages_[slot(j)] == page) {
        return {Verdict::hit, Slot{slot(j)}};
      }
    }
    std::uint32_t chosen = slot(choice == Choice::random ? coins_.below(d) : 0);
    // An empty slot was last used at time 0.
    for (std::uint32_t j = 1; choice == Choice::least_recent && j < d; ++j) {
      chosen = last_use_[slot(j)] < last_use_[chosen] ? slot(j) : chosen;
    }
    return {Verdict::miss, Slot{chosen}, std::exchange(pages_[chosen], page)};
  }

  std::uint32_t bank_size_;  // 0 where all hashes range over all slots.
  Random coins_;
  std::vector<SetIndex> indexes_;
  std::vector<SetIndex::Sets> hashes_;
  std::vector<PageId> pages_;
  std::vector<std::uint64_t> last_use_;
  std::uint64_t now_ = 0;
};

template <Choice choice>
Blueprint plan(Settings& settings, Basics basics) {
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
              [=](Simd path) {
                return std::make_unique<DChoiceCache<choice>>(size, d, skewed, Random(basics.seed),
                                                              path);
              },
          .randomised = true,
          .bins = size};
}

constexpr std::string_view source =
    "Bender et al., Don't Melt Your Cache: Low-Associativity with Heat-Sink";

}  // namespace

Design dlru_design() {
  return {"dlru",
          "a page has d hashed slots, and takes an empty one or the least recent",
          source,
          {d_parameter, skewed_parameter},
          plan<Choice::least_recent>};
}

Design drandom_design() {
  return {"drandom",
          "a page has d hashed slots, and overwrites one at random; 2-RANDOM at d=2",
          source,
          {d_parameter, skewed_parameter},
          plan<Choice::random>};
}

}  // namespace tessera
