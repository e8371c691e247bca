#include <fmt/core.h>

#include "emulator/base/random.h"
#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// A cache that is given one page at a time. A page's id is its number.
class Driven {
 public:
  Driven(const std::string& spec, bool tracked)
      : cache_(parse_spec(spec).last().blueprint.build(best_simd())), tracked_(tracked) {}

  bool misses(PageNumber page) {
    Verdict verdict{};
    cache_->access(key(page), {&verdict, 1}, tracked_ ? &placements_ : nullptr);
    return verdict == Verdict::miss;
  }
  void erase(PageNumber page) { cache_->erase(key(page)); }
  [[nodiscard]] const Placements& placements() const { return placements_; }

 private:
  Keys key(PageNumber page) {
    id_ = static_cast<PageId>(page);
    page_ = page;
    return {{&id_, 1}, {&page_, 1}, {&space_, 1}};
  }

  std::unique_ptr<Cache> cache_;
  bool tracked_;
  Placements placements_;
  PageId id_{};
  PageNumber page_ = 0;
  SpaceId space_{};
};

struct Step {
  PageNumber page;
  bool erases;
};

std::vector<Step> any_steps(std::uint32_t size) {
  Random random(any_number(0, 1000));
  const std::uint32_t pages = any_number(size, 3 * size);
  const std::uint32_t rarity = any_number(2, 20);
  std::vector<Step> steps(any_number(1, 20 * size));
  for (Step& step : steps) {
    step = {random.below(pages), random.below(rarity) == 0};
  }
  return steps;
}

void check_account(const std::string& spec, std::uint32_t size, const std::vector<Step>& steps) {
  RC_LOG() << spec << '\n';
  Driven tracked(spec, true);
  Driven untracked(spec, false);
  std::map<PageNumber, Slot> resident;
  for (const auto [page, erases] : steps) {
    if (erases) {
      tracked.erase(page);
      untracked.erase(page);
      resident.erase(page);
      continue;
    }
    const bool missed = tracked.misses(page);
    RC_ASSERT(missed == !resident.contains(page) && missed == untracked.misses(page));
    const Slot slot = tracked.placements().slots[0];
    if (slot != no_slot) {
      RC_ASSERT(resident.try_emplace(page, slot).first->second == slot);
    }
    for (const Eviction& eviction : tracked.placements().evictions) {
      RC_ASSERT(resident.erase(raw(eviction.page)) == 1U);
    }
    RC_ASSERT(std::none_of(resident.begin(), resident.end(), [&, page = page](const auto& entry) {
      return raw(entry.second) >= size || (entry.first != page && entry.second == slot);
    }));
  }
}

}  // namespace

TEST_CASE("in every online design an erased page misses next, and slots stay unique") {
  check_property([] {
    const std::uint32_t ways = any_number(1, 20);
    const std::uint32_t size = ways * any_number(2, 3);
    const std::vector<Step> steps = any_steps(size);
    for (const Design& design : designs()) {
      const std::string spec = fmt::format("{}:size={}", design.name, size);
      if (parse_spec(spec).last().blueprint.online) {
        check_account(spec, size, steps);
      }
      if (!design.parameters.empty() && design.parameters.back().name == "flush") {
        check_account(fmt::format("{},ways={},rehash={},flush=incremental", spec, ways, size), size,
                      steps);
      }
    }
    for (const char* policy : {"lru", "mark", "cw", "tp1", "tp2"}) {
      check_account(
          fmt::format("companion:size={},ways=1,extra={},policy={},reorganize={},bypass={}", size,
                      ways, policy, any_number(0, 1), any_number(0, 1)),
          size, steps);
    }
  });
}

TEST_CASE("a fully associative design refills the slots of erased pages before it evicts") {
  check_property([] {
    const std::uint32_t size = any_number(2, 40);
    const std::vector<Step> steps = any_steps(size);
    for (const Design& design : designs()) {
      const std::string spec = fmt::format("{}:size={}", design.name, size);
      const Blueprint blueprint = parse_spec(spec).last().blueprint;
      if (!blueprint.online || blueprint.bins > 1 || blueprint.sink > 0) {
        continue;
      }
      RC_LOG() << spec << '\n';
      Driven cache(spec, true);
      std::set<PageNumber> held;
      for (const auto [page, erases] : steps) {
        if (erases) {
          cache.erase(page);
          held.erase(page);
        } else if (cache.misses(page)) {
          RC_ASSERT(cache.placements().evictions.empty() == (held.size() < size));
          held.insert(page);
          for (const Eviction& eviction : cache.placements().evictions) {
            held.erase(raw(eviction.page));
          }
        }
      }
    }
  });
}

TEST_CASE("LRU with erasures matches a plain list") {
  check_property([] {
    const std::uint32_t sets = any_number(1, 3);
    const std::uint32_t ways = any_number(1, 50);
    Driven cache(fmt::format("lru:size={},ways={},index=mod", sets * ways, ways),
                 any_number(0, 1) == 1);
    PlainLru plain(sets, ways);
    for (const auto [page, erases] : any_steps(sets * ways)) {
      if (erases) {
        cache.erase(page);
        plain.erase(page);
      } else {
        RC_ASSERT(cache.misses(page) == plain.misses(page));
      }
    }
  });
}

TEST_CASE("to opt, a page that comes back after its erasure is a new page") {
  check_property([] {
    const std::uint32_t size = any_number(1, 20);
    const std::string spec = fmt::format("opt:size={}", size);
    Driven cache(spec, false);
    std::map<PageNumber, PageNumber> lives;
    Pages renamed;
    Misses misses;
    for (const auto [page, erases] : any_steps(size)) {
      if (erases) {
        cache.erase(page);
        ++lives[page];
      } else {
        misses.push_back(cache.misses(page));
        renamed.push_back(page + 1000 * lives[page]);
      }
    }
    RC_ASSERT(misses == play(spec, renamed));
  });
}
