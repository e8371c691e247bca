// One of the emulator's designs, as the policy of a real cache that threads share.
#pragma once

#include <memory>
#include <vector>

#include "emulator/model/sets/binned.h"
#include "emulator/model/spec/spec.h"
#include "userspace/page_cache/spin_lock.h"

namespace tessera::replay {

/// A page as a design knows it.
struct Key {
  PageId id;
  SpaceId space;
  PageNumber page;
};

/// Every page has a guard, which is a lock. Where the design's bins are separate, the guard is the
/// page's bin and no other lock is taken. Any other design has one more lock, around its lookups.
class Policy {
 public:
  /// What each thread keeps for itself.
  struct Thread {
    Random coins;
    std::vector<PageId> evicted;  ///< By its latest `use`.
  };

  Policy(const ModelSpec& spec, Simd isa);

  /// Throws a UsageError that says why, if a real cache could not do what the spec describes.
  static void check(const ModelSpec& spec);

  [[nodiscard]] bool locks_per_bin() const { return binned_ != nullptr; }
  /// The first gets the emulator's coins.
  Thread new_thread();

  [[nodiscard]] std::uint32_t guard_of(const Key& key) const {
    return binned_ != nullptr ? binned_->bin_of(key.space, key.page) : raw(key.id) % shared_guards;
  }
  SpinLock& guard(std::uint32_t index) { return guards_[index]; }

  // The caller holds the page's guard.

  /// A page that the design declines to keep is among the evicted.
  void use(std::uint32_t guard, const Key& key, Thread& thread);
  void erase(const Key& key);

 private:
  static constexpr std::uint32_t shared_guards = 1U << 14U;

  std::unique_ptr<Cache> cache_;
  BinnedCache* binned_;
  std::vector<SpinLock> guards_;
  std::atomic<std::uint64_t> threads_ = 0;

  alignas(64) SpinLock whole_;
  Placements placements_;
};

}  // namespace tessera::replay
