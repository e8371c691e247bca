#include "userspace/page_cache/policy.h"

#include <mutex>

#include "emulator/base/error.h"

namespace tessera::replay {
namespace {

Keys keys_of(const Key& key) { return {{&key.id, 1}, {&key.page, 1}, {&key.space, 1}}; }

std::string_view why_unreal(const ModelSpec& spec) {
  const LevelSpec& level = spec.last();
  if (spec.levels.size() > 1) {
    return "it is a hierarchy; give one level";
  }
  if (!level.blueprint.online) {
    return "it needs to know the future; choose an online design";
  }
  if (level.granularity.page != base_page || level.granularity.arity > 1) {
    return "a frame holds one 4 KiB page; leave out page and arity";
  }
  if (level.scope != Scope::shared) {
    return "all threads share the frames; leave out scope";
  }
  if (level.readahead > 0) {
    return "this cache reads only the pages that are asked for; give readahead=0";
  }
  return {};
}

std::unique_ptr<Cache> build(const ModelSpec& spec, Simd isa) {
  Policy::check(spec);
  return spec.last().blueprint.build(best_simd(isa));
}

BinnedCache* with_separate_bins(Cache& cache) {
  auto* binned = dynamic_cast<BinnedCache*>(&cache);
  return binned != nullptr && binned->bins_are_separate() ? binned : nullptr;
}

}  // namespace

Policy::Policy(const ModelSpec& spec, Simd isa)
    : cache_(build(spec, isa)),
      binned_(with_separate_bins(*cache_)),
      guards_(binned_ != nullptr ? spec.last().blueprint.bins : shared_guards) {}

void Policy::check(const ModelSpec& spec) {
  if (const std::string_view why = why_unreal(spec); !why.empty()) {
    throw UsageError("'{}' cannot drive a real cache: {}", spec.text, why);
  }
}

Policy::Thread Policy::new_thread() {
  Random coins = binned_ != nullptr ? binned_->coins() : Random(0);
  const std::uint64_t earlier = threads_++;
  return {earlier == 0 ? coins : Random(coins.next() + earlier)};
}

void Policy::use(std::uint32_t guard, const Key& key, Thread& thread) {
  thread.evicted.clear();
  if (binned_ != nullptr) {
    if (const Access access = binned_->access_in_bin(guard, keys_of(key), thread.coins);
        access.evicted != no_page) {
      thread.evicted.push_back(access.evicted);
    }
    return;
  }
  const std::lock_guard lock(whole_);
  Verdict verdict{};
  cache_->access(keys_of(key), {&verdict, 1}, &placements_);
  for (const Eviction& eviction : placements_.evictions) {
    thread.evicted.push_back(eviction.page);
  }
  if (placements_.slots[0] == no_slot) {
    thread.evicted.push_back(key.id);
  }
}

void Policy::erase(const Key& key) {
  std::unique_lock lock(whole_, std::defer_lock);
  if (binned_ == nullptr) {
    lock.lock();
  }
  cache_->erase(keys_of(key));
}

}  // namespace tessera::replay
