// The claims of "An Associativity Threshold Phenomenon in Set-Associative Caches".
#include <fmt/core.h>

#include "emulator/analysis/advice/theory.h"
#include "emulator/base/random.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Equation 1: if a smaller cache on part of the pages evicts one that the larger cache holds, then
/// the larger holds all that it does.
bool stable_on(const std::string& policy, const Pages& pages, const std::set<PageNumber>& part,
               std::uint32_t smaller, std::uint32_t larger) {
  Pages some;
  std::vector<std::size_t> when;
  for (std::size_t i = 0; i < pages.size(); ++i) {
    if (part.contains(pages[i])) {
      some.push_back(pages[i]);
      when.push_back(i);
    }
  }
  if (some.empty()) {
    return true;
  }
  const auto small = residents(fmt::format("{}size={}", policy, smaller), some);
  const auto large = residents(fmt::format("{}size={}", policy, larger), pages);
  for (std::size_t j = 1; j < some.size(); ++j) {
    const std::set<PageNumber>& big = large[when[j]];
    const bool bad = std::any_of(small[j - 1].begin(), small[j - 1].end(), [&](PageNumber page) {
      return !small[j].contains(page) && big.contains(page);
    });
    if (bad && !std::includes(big.begin(), big.end(), small[j].begin(), small[j].end())) {
      return false;
    }
  }
  return true;
}

bool stable_on_many(const std::string& policy) {
  Random random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    Pages pages(60);
    std::generate(pages.begin(), pages.end(), [&] { return random.below(1 + random.below(9)); });
    std::set<PageNumber> part;
    std::generate_n(std::inserter(part, part.end()), 10, [&] { return random.below(9); });
    const std::uint32_t smaller = 1 + random.below(4);
    if (!stable_on(policy, pages, part, smaller, smaller + 1 + random.below(2))) {
      return false;
    }
  }
  return true;
}

}  // namespace

TEST_CASE("LRU, LRU-K and LFU are stable, and FIFO, clock and reuse distance are not", "[long]") {
  for (const char* policy : {"lru:", "lruk:", "lruk:k=3,", "lruk:k=3,tie=recursive,", "lfu:"}) {
    CHECK(stable_on_many(policy));
  }
  for (const char* policy : {"fifo:", "clock:", "reuse:"}) {
    CHECK_FALSE(stable_on_many(policy));
  }
  const std::string example = "AYZZZZABYYBC";
  CHECK_FALSE(stable_on("reuse:", {example.begin(), example.end()}, {'A', 'B', 'C', 'Y'}, 3, 4));
}

TEST_CASE("reuse distance is a stack policy all the same") {
  check_property([] {
    const std::uint32_t size = any_number(1, 10);
    const Pages pages = any_pages(size);
    const auto small = residents(fmt::format("reuse:size={}", size), pages);
    const auto large = residents(fmt::format("reuse:size={}", size + 1), pages);
    for (std::size_t i = 0; i < pages.size(); ++i) {
      RC_ASSERT(std::includes(large[i].begin(), large[i].end(), small[i].begin(), small[i].end()));
    }
  });
}

TEST_CASE("with Theorem 3's ways and spare capacity, hashing matches full associativity",
          "[long]") {
  const Threshold threshold = least_ways(4096, largest_delta);
  CHECK(threshold.ways == 256);
  CHECK(threshold.delta == Approx(std::sqrt(12 * std::log(16) / 256)));
  const Pages pages =
      generate(fmt::format("threshold:size={},delta=0,sets=20,rounds=3", threshold.matches));
  for (const char* policy : {"lru", "lruk", "lfu"}) {
    CHECK(count(play(fmt::format("{}:size=4096,ways=256", policy), pages)) <=
          count(play(fmt::format("{}:size={}", policy, threshold.matches), pages)));
  }
  CHECK(count(play("lru:size=4096,ways=8", pages)) > 20 * threshold.matches * 11 / 10);
}

TEST_CASE("a full flush starts afresh after every N misses, and hits do not count") {
  check_property([] {
    const std::uint32_t size = any_number(1, 20);
    const std::uint32_t period = any_number(1, 60);
    const Pages pages = any_pages(size);
    const std::string spec = fmt::format("lru:size={},rehash={}", size, period);
    const Misses misses = play(spec, pages);
    const auto held = residents(spec, pages);
    std::uint64_t so_far = 0;
    for (std::size_t i = 0; i < pages.size(); ++i) {
      so_far += misses[i] ? 1 : 0;
      RC_ASSERT(held[i].empty() == (so_far % period == 0));
    }
  });
}

TEST_CASE("an incremental flush is gradual, and ends before the next rehash") {
  check_property([] {
    const std::uint32_t ways = any_number(1, 20);
    const std::uint32_t size = ways * any_number(1, 4);
    const std::uint32_t period = any_number(1, 3 * size);
    const Pages pages = any_pages(size);
    const std::string spec =
        fmt::format("lru:size={},ways={},rehash={},flush=incremental", size, ways, period);
    const Misses misses = play(spec, pages);
    const auto held = residents(spec, pages);
    std::map<PageNumber, std::uint64_t> hash_of;
    std::uint64_t so_far = 0;
    for (std::size_t i = 0; i < pages.size(); ++i) {
      hash_of[pages[i]] = so_far / period;
      so_far += misses[i] ? 1 : 0;
      // So at most two hashes are ever live.
      for (const PageNumber page : held[i]) {
        RC_ASSERT(hash_of[page] + 1 >= so_far / period);
      }
      RC_ASSERT(i == 0 || held[i - 1].size() <= held[i].size() + (size + period - 1) / period);
    }
  });
}

TEST_CASE("until its first rehash a cache is the plain one") {
  check_property([] {
    const Pages pages = any_pages(48);
    for (const char* policy : {"lru", "fifo", "mark"}) {
      const std::string spec = fmt::format("{}:size=48,ways=4", policy);
      RC_ASSERT(play(spec + ",rehash=1Mi,flush=incremental", pages) == play(spec, pages));
    }
  });
}

TEST_CASE("rehashing escapes Theorem 4's adversary", "[long]") {
  const Pages pages = generate("threshold:size=512,delta=0.25,sets=10,rounds=500");
  const std::uint64_t fixed = count(play("lru:size=512,ways=32", pages));
  for (const char* flush : {"full", "incremental"}) {
    CHECK(count(play(fmt::format("lru:size=512,ways=32,rehash=1024,flush={}", flush), pages)) <
          fixed / 3);
  }
}
