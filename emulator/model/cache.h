// What every design is: something that takes keys and says which of them missed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "emulator/base/ids.h"
#include "emulator/base/interface.h"

namespace tessera {

/// A place for one page. A page keeps its slot for as long as it is resident.
enum class Slot : std::uint32_t {};
/// The slot of a missed page that the design chose not to keep.
inline constexpr Slot no_slot{UINT32_MAX};

enum class Verdict : std::uint8_t { hit = 0, miss = 1 };

/// The pages to look up. Designs compare `ids`, and place by `pages` and `spaces`.
struct Keys {
  std::span<const PageId> ids;
  std::span<const PageNumber> pages;
  std::span<const SpaceId> spaces;

  [[nodiscard]] std::size_t size() const { return ids.size(); }
  [[nodiscard]] Keys slice(std::size_t begin, std::size_t count) const {
    return {ids.subspan(begin, count), pages.subspan(begin, count), spaces.subspan(begin, count)};
  }
};

/// What one reference did.
struct Access {
  Verdict verdict = Verdict::hit;
  Slot slot{};
  PageId evicted = no_page;
};

struct Eviction {
  std::size_t position;  ///< Of the key that caused it.
  PageId page;

  bool operator==(const Eviction&) const = default;
};

/// Where each key went and what left to make room.
struct Placements {
  std::vector<Slot> slots;
  std::vector<std::uint32_t> bins;  ///< The set, or other place, that it hashed to.
  std::vector<Eviction> evictions;
};

/// Where a design writes its answers for one block of keys. Cheap to copy.
class Outcomes {
 public:
  Outcomes(Verdict* verdicts, Placements* placements, std::size_t first)
      : verdicts_(verdicts + first), placements_(placements), first_(first) {}

  /// Whether anyone is asking for slots and evictions, or only for verdicts.
  [[nodiscard]] bool tracked() const { return placements_ != nullptr; }

  /// Stands in for untracked outcomes, in a loop that is too tight to ask each time.
  struct Untracked {
    Verdict* verdicts;
    void record(std::size_t i, Access access) const { verdicts[i] = access.verdict; }
    static void record_bin(std::size_t /*i*/, std::uint32_t /*bin*/) {}
  };
  [[nodiscard]] Untracked untracked() const { return {verdicts_}; }

  void record(std::size_t i, Access access) const {
    verdicts_[i] = access.verdict;
    if (tracked()) {
      placements_->slots[first_ + i] = access.slot;
      evict(i, access.evicted);
    }
  }

  void record_bin(std::size_t i, std::uint32_t bin) const {
    if (tracked()) {
      placements_->bins[first_ + i] = bin;
    }
  }
  void record_bins(std::span<const std::uint32_t> bins) const {
    for (std::size_t i = 0; tracked() && i < bins.size(); ++i) {
      record_bin(i, bins[i]);
    }
  }

  /// For a reference that evicts more than one page.
  void evict(std::size_t i, PageId page) const {
    if (tracked() && page != no_page) {
      placements_->evictions.push_back({first_ + i, page});
    }
  }

 private:
  Verdict* verdicts_;
  Placements* placements_;
  std::size_t first_;
};

class Cache : public Interface {
 public:
  /// Designs see at most this many keys at a time, so that their scratch arrays stay in L1.
  static constexpr std::size_t block_size = 1024;

  /// Looks up each key in turn. Give `placements` on every call or on none: a cache that is not
  /// asked for slots does not keep track of them.
  void access(const Keys& keys, std::span<Verdict> verdicts, Placements* placements = nullptr);

  /// For pages that were unmapped, truncated or deleted. Each leaves if it is there, which frees
  /// its slot and is no eviction. What a design remembers of pages that have left may stay.
  virtual void erase(const Keys& keys) = 0;

 private:
  virtual void access_block(Keys keys, Outcomes outcomes) = 0;
};

}  // namespace tessera
