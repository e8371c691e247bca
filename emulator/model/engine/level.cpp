#include "emulator/model/engine/level.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/base/prefetch.h"
#include "emulator/model/containers/page_map.h"

namespace tessera {

// Mosaic entries, from Gosakan et al., "Mosaic Pages", ASPLOS 2023. A tag miss loads every page of
// the group that is present. A tag hit on a page that was not loaded is a miss, and loads only it.
void Level::load_pages(Instance& instance, std::span<Verdict> verdicts, auto position) {
  for (std::size_t k = 0; k < verdicts.size(); ++k) {
    const std::size_t i = position(k);
    const bool counts = counts_fetches_ && fetches(i);
    if (counts && verdicts[k] == Verdict::miss) {
      pages_loaded_ += std::popcount(grouping_->present(i));
    }
    if (placements_.slots[k] == no_slot) {
      continue;
    }
    const std::size_t slot = raw(placements_.slots[k]);
    if (slot >= instance.loaded.size()) {
      instance.loaded.resize(slot + 1);
      instance.group_in.resize(slot + 1, no_page);
    }
    std::uint64_t& loaded = instance.loaded[slot];
    const std::uint64_t wanted = grouping_->wanted(i);
    if (verdicts[k] == Verdict::miss) {
      loaded = grouping_->present(i);
      instance.group_in[slot] = keys().ids[i];
    } else if ((loaded & wanted) == 0) {
      loaded |= wanted;
      pages_loaded_ += counts ? 1 : 0;
      verdicts[k] = Verdict::miss;
    }
  }
}

// The same count without masks, from the whole batch's verdicts on the tags. Few groups grow in a
// batch, so one pass without branches counts the others, and lists the references to those few.
void Level::count_loads(std::span<const PageId> groups, std::span<const Verdict> tags) {
  constexpr std::uint8_t grows = 0x80;
  const std::span<const std::uint32_t> first_touches = grouping_->first_touches();
  pages_in_group_.resize(grouping_->groups());
  std::uint8_t* const pages_in_group = pages_in_group_.data();
  for (const std::uint32_t i : first_touches) {
    pages_in_group[raw(groups[i])] |= grows;
  }
  growing_.resize(tags.size());
  std::uint32_t* last = growing_.data();
  std::uint64_t loaded = 0;
  const bool all_fetch = operations_.empty() && warming_up_ == 0;
  gather(pages_in_group_, groups, [&](std::size_t i, unsigned pages) {
    *last = i;
    last += pages / grows;
    loaded += (all_fetch || fetches(i)) * raw(tags[i]) * (pages & (pages / grows - 1));
  });
  std::size_t next = 0;
  for (const std::uint32_t i : std::span(growing_.data(), last)) {
    const bool is_new = next < first_touches.size() && first_touches[next] == i;
    std::uint8_t& pages = pages_in_group[raw(groups[i])];
    loaded += fetches(i) * (is_new + raw(tags[i]) * (pages % grows));
    pages = pages % grows + is_new;
    next += is_new;
  }
  pages_loaded_ += loaded;
}

std::optional<std::uint64_t> Level::fetched() const {
  if (readahead_) {
    return readahead_->fetched();
  }
  const std::uint64_t pages_each = raw(spec_.granularity.page) / raw(base_page);
  return counts_fetches_ ? std::optional(pages_loaded_ * pages_each) : std::nullopt;
}

// Invalidating a page clears its flag. Returns the entries that have none left.
Invalidation Level::unload_pages(Instance& instance, const Invalidation& gone) {
  PageMap<std::uint64_t> masks;
  for (std::size_t k = 0; k < gone.ids.size(); ++k) {
    masks[gone.ids[k]] |= gone.masks[k];
  }
  PageMap<bool> emptied;
  for (std::size_t slot = 0; slot < instance.loaded.size(); ++slot) {
    const auto mask = masks.find(instance.group_in[slot]);
    if (mask != masks.end() && (instance.loaded[slot] &= ~mask->second) == 0) {
      emptied[std::exchange(instance.group_in[slot], no_page)] = true;
    }
  }
  Invalidation entries;
  for (std::size_t k = 0; k < gone.ids.size(); ++k) {
    if (emptied.erase(gone.ids[k]) > 0) {
      entries.add(gone.ids[k], gone.pages[k], gone.spaces[k]);
    }
  }
  return entries;
}

void Level::invalidate(const Invalidation& gone) {
  if (gone.event.kind == Event::Kind::flush) {
    if (spec_.scope == Scope::thread) {
      instances_.erase(static_cast<std::uint32_t>(gone.event.value));
    }
    return;
  }
  for (auto& [thread, instance] : instances_) {
    const bool partial = spec_.granularity.partial();
    const Invalidation emptied = partial ? unload_pages(instance, gone) : Invalidation{};
    const Keys entries = partial ? emptied.keys() : gone.keys();
    instance.cache->erase(entries);
    if (instance.examiner) {
      instance.examiner->forget(gone.ids, gone.masks, entries);
    }
  }
}

void Level::examine(Instance& instance, const Keys& keys, std::span<Verdict> verdicts,
                    auto position) {
  std::vector<std::uint64_t> wanted;
  std::size_t warming_up = 0;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    warming_up += position(k) < warming_up_ ? 1 : 0;
    if (spec_.granularity.partial()) {
      wanted.push_back(grouping_->wanted(position(k)));
    }
  }
  instance.examiner->examine({keys, verdicts, placements_, wanted, warming_up});
}

template <class Position>
void Level::access(Instance& instance, const Keys& keys, std::span<Verdict> verdicts,
                   Position position) {
  const bool masked = grouping_->masked();
  instance.cache->access(keys, verdicts, masked || diagnosis_ ? &placements_ : nullptr);
  if (masked) {
    load_pages(instance, verdicts, position);
  } else if (spec_.granularity.partial()) {
    if (counts_fetches_) {
      count_loads(keys.ids, verdicts);
    }
    for (const std::uint32_t i : grouping_->first_touches()) {
      verdicts[i] = Verdict::miss;
    }
  }
  if (diagnosis_) {
    examine(instance, keys, verdicts, position);
  }
}

void Level::access_all(const Batch& batch, std::span<Verdict> verdicts) {
  if (spec_.readahead > 0) {
    std::fill(verdicts.begin(), verdicts.end(), Verdict::miss);
    return access_missed(batch, verdicts);
  }
  const bool one_owner = spec_.scope == Scope::shared || uniform(batch.threads);
  const auto look_up = [&](std::size_t begin, std::size_t end) {
    const std::span<Verdict> part = verdicts.subspan(begin, end - begin);
    if (one_owner) {
      access(instance_of(owner(batch, 0)), keys().slice(begin, part.size()), part,
             [begin](std::size_t k) { return begin + k; });
    } else {
      std::fill(part.begin(), part.end(), Verdict::miss);
      access_missed(batch, verdicts, begin, end);
    }
  };
  interleave(batch.size(), grouping_->invalidations(), look_up,
             [this](const Invalidation& gone) { invalidate(gone); });
}

void Level::access_missed(const Batch& batch, std::span<Verdict> verdicts) {
  if (spec_.readahead > 0) {
    if (!readahead_) {
      readahead_ = Readahead::make(spec_, isa_, diagnosis_.get());
    }
    return readahead_->access_missed(batch, verdicts, warming_up_);
  }
  interleave(
      batch.size(), grouping_->invalidations(),
      [&](std::size_t begin, std::size_t end) { access_missed(batch, verdicts, begin, end); },
      [this](const Invalidation& gone) { invalidate(gone); });
}

void Level::access_missed(const Batch& batch, std::span<Verdict> verdicts, std::size_t begin,
                          std::size_t end) {
  std::vector<Instance*> busy;
  Instance* instance = nullptr;
  std::uint32_t current = 0;
  for (auto i = static_cast<std::uint32_t>(begin); i < end; ++i) {
    if (verdicts[i] == Verdict::hit) {
      continue;
    }
    if (instance == nullptr || owner(batch, i) != current) {
      current = owner(batch, i);
      instance = &instance_of(current);
      if (instance->queue.empty()) {
        busy.push_back(instance);
      }
    }
    instance->queue.push_back(i);
  }
  for (Instance* waiting : busy) {
    drain(*waiting, verdicts);
  }
}

std::uint32_t Level::owner(const Batch& batch, std::size_t i) const {
  return spec_.scope == Scope::thread && !batch.threads.empty() ? batch.threads[i] : 0;
}

Level::Instance& Level::instance_of(std::uint32_t owner) {
  Instance& instance = instances_[owner];
  if (!instance.cache) {
    if (instances_.size() > limit::stream_threads) {
      throw Error(
          "the stream has over {} threads at once, too many for a cache each; use designs with "
          "scope=shared",
          with_commas(limit::stream_threads));
    }
    instance.cache = spec_.blueprint.build(isa_);
    if (diagnosis_) {
      instance.examiner =
          std::make_unique<Examiner>(spec_.blueprint, spec_.size, isa_, *diagnosis_);
    }
  }
  return instance;
}

void Level::drain(Instance& instance, std::span<Verdict> verdicts) {
  const Keys& all = grouping_->keys();
  std::array<PageId, Cache::block_size> ids{};
  std::array<PageNumber, Cache::block_size> pages{};
  std::array<SpaceId, Cache::block_size> spaces{};
  std::array<Verdict, Cache::block_size> answers{};

  const std::vector<std::uint32_t> queue = std::exchange(instance.queue, {});
  for (std::size_t first = 0; first < queue.size(); first += Cache::block_size) {
    const std::size_t count = std::min(Cache::block_size, queue.size() - first);
    const auto position = [&](std::size_t k) { return queue[first + k]; };
    for (std::size_t k = 0; k < count; ++k) {
      ids[k] = all.ids[position(k)];
      pages[k] = all.pages[position(k)];
      spaces[k] = all.spaces[position(k)];
    }
    access(instance, Keys{ids, pages, spaces}.slice(0, count), std::span(answers).first(count),
           position);
    for (std::size_t k = 0; k < count; ++k) {
      verdicts[position(k)] = answers[k];
    }
  }
}

}  // namespace tessera
