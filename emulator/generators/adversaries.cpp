// The sequences with which the papers prove their lower bounds.
#include <algorithm>

#include "emulator/base/error.h"
#include "emulator/generators/generator.h"

namespace tessera {
namespace {

constexpr Parameter size{"size", "", "slots of the cache under attack"};
constexpr Parameter rounds{"rounds", "100", "repeats of the pattern"};

std::uint64_t read_rounds(Settings& settings) { return settings.count(rounds, 1, most_repeats); }

// The heat-sink paper, section 3. Once the cache is full, H keeps some slots recent, and pages of
// A and B that are left with the same one slot evict each other for ever.
constexpr Parameter populate{"populate", "4 x size", "distinct pages that first fill the cache"};
constexpr Parameter group{"group", "size/8", "pages in each of H, A and B"};

Program hahb(Settings& settings) {
  const std::uint64_t slots = settings.count(size, 1, most_pages / 4);
  const std::uint64_t filling = settings.count(populate, 1, most_pages, 4 * slots);
  const std::uint64_t each =
      settings.count(group, 1, filling, std::clamp<std::uint64_t>(slots / 8, 1, filling));
  const std::uint64_t times = read_rounds(settings);
  return [=](Random& random, const Emit& emit) {
    emit_run(emit, 0, filling);
    std::vector<PageNumber> heavy;
    for (std::uint32_t page = 0; heavy.size() < each; ++page) {
      if (random.below(static_cast<std::uint32_t>(filling - page)) < each - heavy.size()) {
        heavy.push_back(page);
      }
    }
    for (std::uint64_t half = 0; half < 2 * times; ++half) {
      std::for_each(heavy.begin(), heavy.end(), emit);
      emit_run(emit, filling + half % 2 * each, each);
    }
  };
}

// The threshold paper, Theorem 4. Some of the sets overflow a bin, and those miss on every scan.
constexpr Parameter delta{"delta", "0.25", "each set has (1 - delta) x size pages"};
constexpr Parameter sets{"sets", "16", "disjoint sets, scanned one after another"};

Program threshold(Settings& settings) {
  const auto slots = static_cast<double>(settings.count(size, 1, most_pages));
  const auto each = static_cast<std::uint64_t>((1 - settings.probability(delta)) * slots + 1e-6);
  if (each == 0) {
    throw UsageError("delta leaves no page in a set; lower it");
  }
  const std::uint64_t count = settings.count(sets, 1, most_repeats);
  const std::uint64_t times = read_rounds(settings);
  return [=](Random&, const Emit& emit) {
    for (std::uint64_t set = 0; set < count; ++set) {
      for (std::uint64_t pass = 0; pass < times; ++pass) {
        emit_run(emit, set * each, each);
      }
    }
  };
}

// The companion paper, Theorem 1: ways + 1 pages of each of extra + 1 types, of which all but one
// fit. In a cycle they defeat LRU and marking by age. At random they defeat every online algorithm.
constexpr Parameter ways{"ways", "", "slots in each set of the cache, which needs index=mod"};
constexpr Parameter extra{"extra", "", "slots in its companion"};
constexpr Parameter order{"order", "cycle", "cycle or random"};
enum class Order : std::uint8_t { cycle, random };

Program companion(Settings& settings) {
  const std::uint64_t slots = settings.count(size, 1, most_pages);
  const std::uint64_t width = settings.count(ways, 1, slots);
  const std::uint64_t spare = settings.count(extra, 0, slots - 1);
  const std::uint64_t types = (slots - spare) / width;
  if ((slots - spare) % width != 0 || types <= spare) {
    throw UsageError("size must be extra plus more than extra sets of ways; try size={}",
                     std::max(types, spare + 1) * width + spare);
  }
  constexpr std::array<std::string_view, 2> order_names{"cycle", "random"};
  const bool shuffled = settings.choice<Order>(order, order_names) == Order::random;
  const auto items = static_cast<std::uint32_t>((spare + 1) * (width + 1));
  const std::uint64_t length = read_rounds(settings) * items;
  return [=](Random& random, const Emit& emit) {
    for (std::uint64_t i = 0; i < length; ++i) {
      const std::uint64_t item = shuffled ? random.below(items) : i % items;
      emit(item / (spare + 1) * types + item % (spare + 1));
    }
  };
}

// The LRU-K paper, Lemma 1. Two pages take turns as the one that is left out. In each round LRU-K
// misses k × size times, and the optimum once.
constexpr Parameter k{"k", "2", "the k of the LRU-K under attack"};

Program lemma_1(Settings& settings) {
  const std::uint64_t common = settings.count(size, 2, most_pages) - 1;
  const std::uint64_t depth = settings.count(k, 1, most_repeats);
  const std::uint64_t times = read_rounds(settings);
  return [=](Random&, const Emit& emit) {
    for (std::uint64_t round = 0; round < times; ++round) {
      for (std::uint64_t i = 0; i < depth * common; ++i) {
        emit(i % common);
      }
      emit_run(emit, common + round % 2, depth, 0);
      for (std::uint64_t i = 0; i < depth * common; ++i) {
        emit_run(emit, common + 1 - round % 2, i < depth ? 1 : 0);
        emit(i % common);
      }
    }
  };
}

// Lemma 7. Two fresh pages come between passes over size − 1 old ones. LRU-k misses on everything,
// and LRU with a larger k only on the fresh pages.
constexpr Parameter smaller_k{"k", "1", "the k of the LRU-K under attack; 1 is LRU"};

Program lemma_7(Settings& settings) {
  const std::uint64_t old = settings.count(size, 2, most_pages) - 1;
  const std::uint64_t depth = settings.count(smaller_k, 1, most_repeats);
  const std::uint64_t times = read_rounds(settings);
  return [=](Random&, const Emit& emit) {
    const auto repeat = [&](PageNumber first, std::uint64_t count) {
      for (std::uint64_t i = 0; i < depth; ++i) {
        emit_run(emit, first, count);
      }
    };
    repeat(0, old + 2);
    emit_run(emit, 0, old);
    for (std::uint64_t round = 1; round < times; ++round) {
      repeat(old + 2 * round, 2);
      repeat(0, old);
    }
  };
}

}  // namespace

std::vector<Generator> adversary_generators() {
  return {
      {"hahb", "H A H B, against d-LRU", {size, populate, group, rounds}, hahb},
      {"threshold", "repeated scans, against a fixed hash", {size, delta, sets, rounds}, threshold},
      {"companion",
       "one page too many, against a companion cache",
       {size, ways, extra, order, rounds},
       companion},
      {"lruk-lemma1", "LRU-K's worst case against the optimum", {size, k, rounds}, lemma_1},
      {"lruk-lemma7", "LRU's worst case against LRU-2", {size, smaller_k, rounds}, lemma_7},
  };
}

}  // namespace tessera
