#include <fmt/core.h>

#include <deque>
#include <numeric>

#include "emulator/analysis/advice/theory.h"
#include "emulator/base/random.h"
#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// When a page was requested, counting its set's requests; and when it last entered.
struct Past {
  PageNumber page = 0;
  std::vector<long> times;
  long entered = 0;

  [[nodiscard]] long ago(std::size_t k) const {
    return times.size() < k ? 0 : times[times.size() - k];
  }
};

using Rank = std::vector<long>;

/// Evicts the page of the lowest rank, by looking at them all.
Misses by_rank(const Pages& pages, std::size_t sets, std::size_t ways,
               const std::function<Rank(const Past&)>& rank) {
  std::vector<Pages> cache(sets);
  std::vector<long> clocks(sets);
  std::map<PageNumber, Past> pasts;
  return each(pages, [&](PageNumber page) {
    Pages& set = cache[page % sets];
    const bool missed = std::count(set.begin(), set.end(), page) == 0;
    if (missed && set.size() == ways) {
      set.erase(std::min_element(set.begin(), set.end(), [&](PageNumber a, PageNumber b) {
        return rank(pasts[a]) < rank(pasts[b]);
      }));
    }
    Past& past = pasts[page];
    past.page = page;
    past.times.push_back(++clocks[page % sets]);
    if (missed) {
      set.push_back(page);
      past.entered = past.times.back();
    }
    return missed;
  });
}

Misses second_chance(const Pages& pages, std::size_t sets, std::size_t ways) {
  std::vector<std::deque<PageNumber>> cache(sets);
  std::set<PageNumber> used;
  return each(pages, [&](PageNumber page) {
    std::deque<PageNumber>& queue = cache[page % sets];
    if (std::count(queue.begin(), queue.end(), page) > 0) {
      used.insert(page);
      return false;
    }
    for (; queue.size() == ways; queue.pop_front()) {
      if (used.erase(queue.front()) > 0) {
        queue.push_back(queue.front());
      }
    }
    queue.push_back(page);
    return true;
  });
}

/// Goes down into whichever half was used less lately.
Misses tree_plru(const Pages& pages, std::size_t ways) {
  Pages held;
  std::vector<long> last_use(ways);
  long now = 0;
  return each(pages, [&](PageNumber page) {
    auto way = static_cast<std::size_t>(std::find(held.begin(), held.end(), page) - held.begin());
    const bool missed = way == held.size();
    if (way == ways) {
      way = 0;
      for (std::size_t half = ways / 2; half > 0; half /= 2) {
        const long* left = &last_use[way];
        way +=
            *std::max_element(left, left + half) > *std::max_element(left + half, left + 2 * half)
                ? half
                : 0;
      }
    }
    held.resize(std::max(held.size(), way + 1));
    held[way] = page;
    last_use[way] = ++now;
    return missed;
  });
}

struct Case {
  std::uint32_t sets = any_number(1, 3);
  std::uint32_t ways = any_number(1, 24);
  Pages pages = any_pages(sets * ways);

  [[nodiscard]] Misses play(const std::string& design, const std::string& more = "") const {
    return test::play(
        fmt::format("{}:size={},ways={},index=mod{}", design, sets * ways, ways, more), pages);
  }
  [[nodiscard]] Misses ranked(const std::function<Rank(const Past&)>& rank) const {
    return by_rank(pages, sets, ways, rank);
  }
};

}  // namespace

TEST_CASE("FIFO, clock, LFU and reuse distance match their plain definitions") {
  check_property([] {
    const Case c;
    RC_ASSERT(c.play("fifo") == c.ranked([](const Past& p) { return Rank{p.entered}; }));
    RC_ASSERT(c.play("clock") == second_chance(c.pages, c.sets, c.ways));
    RC_ASSERT(c.play("lfu") == c.ranked([](const Past& p) {
      return Rank{std::ssize(p.times), p.ago(1)};
    }));
    RC_ASSERT(c.play("reuse") == c.ranked([](const Past& p) {
      return Rank{p.ago(2) == 0 ? LONG_MIN : p.ago(2) - p.ago(1), -static_cast<long>(p.page)};
    }));
  });
}

TEST_CASE("LRU-K matches its plain definition under both tie rules") {
  check_property([] {
    const Case c;
    const std::size_t k = any_number(1, 5);
    RC_ASSERT(c.play("lruk", fmt::format(",k={}", k)) == c.ranked([k](const Past& p) {
      return Rank{p.ago(k), p.ago(1)};
    }));
    RC_ASSERT(c.play("lruk", fmt::format(",k={},tie=recursive", k)) == c.ranked([k](const Past& p) {
      Rank rank;
      for (std::size_t j = k; j > 0; --j) {
        rank.push_back(p.ago(j));
      }
      return rank;
    }));
  });
}

TEST_CASE("tree pseudo-LRU and flush-when-full match their plain definitions") {
  check_property([] {
    const std::uint32_t ways = 1U << any_number(0, 5);
    const Pages pages = any_pages(ways);
    RC_ASSERT(play(fmt::format("plru:size={}", ways), pages) == tree_plru(pages, ways));
    std::set<PageNumber> held;
    RC_ASSERT(play(fmt::format("fwf:size={}", ways), pages) == each(pages, [&](PageNumber page) {
                if (held.size() == ways && !held.contains(page)) {
                  held.clear();
                }
                return held.insert(page).second;
              }));
  });
}

TEST_CASE("d-LRU matches its plain definition, uniform and skewed") {
  check_property([] {
    const std::uint32_t d = any_number(1, 4);
    const std::uint32_t size = d * any_number(1, 10);
    const std::uint32_t skewed = any_number(0, 1);
    const Pages pages = any_pages(size);
    Random random(1);
    std::vector<PageHash> hashes;
    while (hashes.size() < d) {
      hashes.emplace_back(random);
    }
    std::vector<std::pair<long, PageNumber>> slots(size, {0, UINT64_MAX});
    long now = 0;
    const Misses expected = each(pages, [&](PageNumber page) {
      std::pair<long, PageNumber>* chosen = nullptr;
      for (std::uint32_t j = 0; j < d && (chosen == nullptr || chosen->second != page); ++j) {
        auto& slot = slots[skewed * j * (size / d) +
                           scale(hashes[j]({}, page), skewed == 1 ? size / d : size)];
        chosen =
            chosen == nullptr || slot.second == page || slot.first < chosen->first ? &slot : chosen;
      }
      return std::exchange(*chosen, {++now, page}).second != page;
    });
    RC_ASSERT(play(fmt::format("dlru:size={},d={},skewed={}", size, d, skewed), pages) == expected);
  });
}

TEST_CASE("every online design hits exactly what it holds, and never holds more than its size") {
  check_property([] {
    const std::uint32_t ways = any_number(1, 20);
    const std::uint32_t size = ways * any_number(2, 3);
    const Pages pages = any_pages(size);
    for (const Design& design : designs()) {
      std::string spec = fmt::format("{}:size={},readahead=0", design.name, size);
      if (!design.parameters.empty() && design.parameters.back().name == "flush") {
        spec += fmt::format(",ways={}", ways);
        RC_ASSERT(audit(fmt::format("{},rehash={},flush={}", spec, any_number(1, 2 * size),
                                    any_number(0, 3) == 0 ? "full" : "incremental"),
                        pages) == "");
      }
      RC_ASSERT(design.name == "opt" || audit(spec, pages).empty());
    }
  });
}

TEST_CASE("randomised marking never evicts a marked page") {
  check_property([] {
    const std::uint32_t size = any_number(1, 20);
    const Pages pages = any_pages(size);
    const auto held = residents(fmt::format("mark:size={}", size), pages);
    std::set<PageNumber> marked;
    for (std::size_t i = 0; i < pages.size(); ++i) {
      if (marked.insert(pages[i]).second && marked.size() > size) {
        marked = {pages[i]};
      }
      RC_ASSERT(std::includes(held[i].begin(), held[i].end(), marked.begin(), marked.end()));
    }
  });
}

TEST_CASE("random victims are uniform, as the miss rates on a loop of one page too many show") {
  constexpr std::size_t rounds = 5000;
  const Pages pages = scan(0, 9, rounds);
  const auto rate = [&](const char* spec) {
    return static_cast<double>(count(play(spec, pages))) / static_cast<double>(pages.size());
  };
  // The next miss is 1 to 8 references away, evenly; marking misses H(8) times in a phase of 8.
  CHECK(rate("random:size=8") == Approx(1 / 4.5).epsilon(0.02));
  CHECK(rate("sampled:size=8,n=1") == Approx(1 / 4.5).epsilon(0.02));
  CHECK(rate("mark:size=8") == Approx(761.0 / 280 / 8).epsilon(0.02));
  CHECK(play("sampled:size=8,n=8,m=3", pages) == play("lru:size=8", pages));
}

TEST_CASE("sampled LRU errs as often as its Markov chain says", "[long]") {
  const auto [n, m, fraction] = GENERATE(table<std::uint32_t, std::uint32_t, double>(
      {{20, 0, 0.05}, {20, 2, 0.05}, {30, 4, 0.04}, {40, 5, 0.03}, {50, 4, 0.02}, {60, 7, 0.02}}));
  // The chain is that of an endless cache. In a small one, a retained page can age into the oldest
  // part while it waits, so there are fewer errors.
  constexpr std::uint32_t size = 1 << 20;
  constexpr std::uint32_t length = size + 400000;
  static const std::vector<Batch> batches = batches_of(references_to(scan(0, length)), {});
  const auto cache = parse_spec(fmt::format("sampled:size={},n={},m={}", size, n, m))
                         .last()
                         .blueprint.build(best_simd());

  // In a scan, a page's id is its age. `edge` is the oldest page outside the oldest fraction.
  auto edge = static_cast<std::uint32_t>(fraction * size);
  std::vector<bool> gone(length);
  double errors = 0;
  for (const Batch& batch : batches) {
    std::vector<Verdict> verdicts(batch.size());
    Placements placements;
    cache->access({batch.ids, batch.pages, batch.spaces}, verdicts, &placements);
    for (const Eviction& eviction : placements.evictions) {
      gone[raw(eviction.page)] = true;
      errors += raw(eviction.page) >= edge ? 1 : 0;
      for (edge += raw(eviction.page) < edge ? 1 : 0; gone[edge];) {
        ++edge;
      }
    }
  }
  CHECK(errors / (length - size) == Approx(sampling_error(n, m, fraction)).margin(0.004));
}

TEST_CASE("the LRU-K paper's example misses nine times") {
  CHECK(count(play("lruk:size=4,k=2", Pages{1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 1, 2, 1, 2})) == 9);
}

TEST_CASE("on Lemma 1's sequence LRU-K misses K times size for each miss of the optimum") {
  const int size = GENERATE(2, 3, 8, 40);
  const int k = GENERATE(2, 3, 5);
  const auto more = [&](const std::string& spec) {
    const auto misses = [&](int rounds) {
      return count(
          play(spec, generate(fmt::format("lruk-lemma1:size={},k={},rounds={}", size, k, rounds))));
    };
    return misses(15) - misses(5);
  };
  CHECK(more(fmt::format("opt:size={}", size)) == 10);
  CHECK(more(fmt::format("lruk:size={},k={}", size, k)) == 10U * k * size);
  CHECK(more(fmt::format("lruk:size={},k={},tie=recursive", size, k)) == 10U * k * size);
}

TEST_CASE("on Lemma 7's sequence LRU misses (size + 1)/2 times as often as LRU-2", "[long]") {
  const int size = GENERATE(3, 8, 33);
  const int k = GENERATE(1, 2);
  const Pages pages = generate(fmt::format("lruk-lemma7:size={},k={},rounds=3000", size, k));
  const auto misses = [&](int depth) {
    return static_cast<double>(count(play(fmt::format("lruk:size={},k={}", size, depth), pages)));
  };
  CHECK(misses(k) / misses(k + 1) == Approx((size + 1) / 2.0).epsilon(0.02));
}
