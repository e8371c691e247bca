#include <fmt/core.h>

#include "emulator/model/designs/companion_phases.h"
#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const std::array marking_policies{"mark", "cw", "tp1", "tp2", "tp"};

struct Shape {
  std::uint32_t types;
  std::uint32_t ways;
  std::uint32_t extra;

  static Shape any() { return {any_number(1, 6), any_number(1, 4), any_number(0, 4)}; }
  [[nodiscard]] std::uint32_t size() const { return types * ways + extra; }
  [[nodiscard]] std::string spec(const std::string& policy) const {
    return fmt::format("companion:size={},ways={},extra={},index=mod,policy={}", size(), ways,
                       extra, policy);
  }

  template <class Range>
  [[nodiscard]] bool fits(const Range& pages) const {
    std::vector<std::uint32_t> counts(types);
    std::uint32_t overflow = 0;
    for (const PageNumber page : pages) {
      overflow += ++counts[page % types] > ways ? 1 : 0;
    }
    return overflow <= extra;
  }
};

/// The paper's P for each complete phase: the requests, counted from 1, that belong to it.
std::vector<std::set<std::size_t>> phases_of(const Pages& pages, Shape shape) {
  CompanionPhases phases(shape.types, shape.ways, shape.extra);
  std::vector<std::set<std::size_t>> pending(shape.types);
  std::vector<std::set<std::size_t>> complete;
  for (std::size_t i = 0; i < pages.size(); ++i) {
    const auto type = static_cast<std::uint32_t>(pages[i] % shape.types);
    if (phases.end_phase_if_due(type, static_cast<PageId>(pages[i]))) {
      complete.emplace_back();
      for (const std::uint32_t ended : phases.last_phase_types()) {
        complete.back().merge(pending[ended]);
      }
    }
    phases.mark(type, static_cast<PageId>(pages[i]));
    pending[type].insert(i + 1);
  }
  return complete;
}

/// Evicts the least recent page whose eviction makes room.
Misses plain_lru(const Pages& pages, Shape shape) {
  Pages held;
  return each(pages, [&](PageNumber page) {
    const bool missed = std::erase(held, page) == 0;
    held.push_back(page);
    const Pages crowded = held;
    for (std::size_t victim = 0; !shape.fits(held); ++victim) {
      held = crowded;
      held.erase(held.begin() + static_cast<long>(victim));
    }
    return missed;
  });
}

/// A page takes the least recent of its set's slots and the companion's, and stays there.
Misses plain_lru_in_place(const Pages& pages, Shape shape) {
  using Slots = std::vector<std::pair<long, PageNumber>>;
  std::vector<Slots> sets(shape.types, Slots(shape.ways, {0, UINT64_MAX}));
  Slots companion(shape.extra, {0, UINT64_MAX});
  long now = 0;
  return each(pages, [&](PageNumber page) {
    Slots::value_type* chosen = sets[page % shape.types].data();
    for (Slots* slots : {&sets[page % shape.types], &companion}) {
      for (auto& slot : *slots) {
        const bool better = slot.second == page || (chosen->second != page && slot < *chosen);
        chosen = better ? &slot : chosen;
      }
    }
    return std::exchange(*chosen, {++now, page}).second != page;
  });
}

Pages named(std::string_view items) {
  Pages pages;
  for (; !items.empty(); items.remove_prefix(std::min<std::size_t>(3, items.size()))) {
    pages.push_back((items[1] - '0') * 4 + items[0] - 'a');
  }
  return pages;
}

}  // namespace

TEST_CASE("the phases of the companion paper's Table 2") {
  const Pages pages =
      named("a1 b1 d1 c1 a2 a3 b2 a4 b3 c2 b4 a5 c3 d2 b1 c4 a3 a2 a1 a3 b2 b3 b5 d3");
  CHECK(phases_of(pages, {4, 2, 3}) ==
        std::vector<std::set<std::size_t>>{
            {1, 2, 5, 6, 7, 8, 9}, {4, 10, 12, 13, 16, 17, 18}, {3, 11, 14, 15, 21, 22, 23}});
}

TEST_CASE("companion LRU matches its plain definition, with and without reorganisation") {
  check_property([] {
    const Shape shape = Shape::any();
    const Pages pages = any_pages(shape.size());
    RC_ASSERT(play(shape.spec("lru"), pages) == plain_lru(pages, shape));
    RC_ASSERT(play(shape.spec("lru,reorganize=0"), pages) == plain_lru_in_place(pages, shape));
  });
}

TEST_CASE("every companion variant holds only what is legal") {
  check_property([] {
    const Shape shape = Shape::any();
    const Pages pages = any_pages(shape.size());
    for (const char* policy : {"lru", "mark", "cw", "tp1", "tp2"}) {
      const std::string spec = shape.spec(
          fmt::format("{},reorganize={},bypass={}", policy, any_number(0, 1), any_number(0, 1)));
      RC_ASSERT(audit(spec, pages) == "");
      for (const std::set<PageNumber>& held : residents(spec, pages)) {
        RC_ASSERT(shape.fits(held));
      }
    }
  });
}

TEST_CASE("a marking algorithm misses once per page of a phase at most, and any once per phase") {
  check_property([] {
    const Shape shape = Shape::any();
    const Pages pages = any_pages(shape.size());
    const auto phases = phases_of(pages, shape);
    RC_ASSERT(count(play(shape.spec("lru"), pages)) >= phases.size());
    for (const std::string policy : marking_policies) {
      const Misses misses = play(shape.spec(policy), pages);
      for (const std::set<std::size_t>& phase : phases) {
        std::set<PageNumber> missed;
        for (const std::size_t request : phase) {
          RC_ASSERT(!misses[request - 1] || missed.insert(pages[request - 1]).second);
        }
        RC_ASSERT(missed.size() <= (shape.extra + 1) * (shape.ways + 1) - 1);
      }
      RC_ASSERT(count(misses) >= phases.size());
      const std::uint64_t unmoved = count(play(shape.spec(policy + ",reorganize=0"), pages));
      RC_ASSERT(count(misses) <= unmoved && unmoved <= 2 * count(misses));
    }
  });
}

TEST_CASE("each randomised algorithm draws its victim as section 6 says", "[long]") {
  // In both, the last request ends a phase and finds only unmarked pages.
  const auto chance = [](const std::string& spec, std::string_view items, std::string_view victim) {
    constexpr int seeds = 2000;
    double evictions = 0;
    for (int seed = 0; seed < seeds; ++seed) {
      const auto held = residents(fmt::format("{},seed={}", spec, seed), named(items)).back();
      evictions += held.contains(named(victim)[0]) ? 0 : 1;
    }
    return Approx(evictions / seeds).margin(0.03);
  };
  // Type b is not represented, and has one of the five candidates.
  const Shape shape{4, 1, 3};
  CHECK(chance(shape.spec("cw"), "a1 a2 a3 a4 b1 b2", "b1") == 0.2);
  CHECK(chance(shape.spec("tp1"), "a1 a2 a3 a4 b1 b2", "b1") == 1);
  CHECK(chance(shape.spec("tp2"), "a1 a2 a3 a4 b1 b2", "b1") == 1);
  // Type b is represented, has two of the five candidates, and is one of two types.
  CHECK(chance(shape.spec("tp1"), "a1 a2 a3 b1 b2 b3", "b1") == 0.2);
  CHECK(chance(shape.spec("tp2"), "a1 a2 a3 b1 b2 b3", "b1") == 0.25);
  CHECK(chance(shape.spec("mark"), "a1 a2 a3 b1 b2 b3", "a1") == 1);

  const Pages pages = generate("uniform:pages=30,references=2000");
  CHECK(play(shape.spec("tp"), pages) == play(shape.spec("tp1"), pages));
  CHECK(play(Shape{4, 3, 3}.spec("tp"), pages) == play(Shape{4, 3, 3}.spec("tp2"), pages));
}

TEST_CASE("TP2 takes back a page of the last phase at the expense of its own type") {
  int stale_requests = 0;
  for (int seed = 0; seed < 50; ++seed) {
    const auto held = residents(Shape{4, 2, 2}.spec(fmt::format("tp2,seed={}", seed)),
                                named("a1 a2 a3 b1 b2 b3 b4 b1"));
    if (!held[6].contains(named("b1")[0])) {
      ++stale_requests;
      CHECK(held[7].contains(named("a1")[0]) + held[7].contains(named("a2")[0]) +
                held[7].contains(named("a3")[0]) ==
            3);
    }
  }
  CHECK(stale_requests > 0);
}

TEST_CASE("on the lower-bound sequence the deterministic algorithms miss every time") {
  const Shape shape{5, 2, 3};
  const Pages pages = generate("companion:size=13,ways=2,extra=3,rounds=110");
  CHECK(pages.size() == 12 * 110);
  CHECK(count(play(shape.spec("lru"), pages)) == pages.size());
  CHECK(count(play(shape.spec("mark"), pages)) == pages.size());
  CHECK(phases_of(pages, shape).size() == pages.size() / 11 - 1);
}

TEST_CASE("bypassing keeps pages that are used once from evicting others") {
  const Pages pages{0, 1, 2, 0, 1, 3, 0, 1, 4, 4, 4};
  const Shape shape{1, 1, 1};
  CHECK(count(play(shape.spec("lru"), pages)) == 9);
  CHECK(count(play(shape.spec("lru,bypass=1"), pages)) == 6);
  CHECK(count(play(shape.spec("mark,bypass=1"), pages)) == 6);
  CHECK(play(shape.spec("lru,bypass=1,arity=2"), Pages{0, 2, 4, 0}) ==
        Misses{true, true, true, false});
}
