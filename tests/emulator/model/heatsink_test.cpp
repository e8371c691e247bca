#include <fmt/core.h>

#include <numeric>

#include "tests/support/streams.h"
#include "tests/support/test.h"

using namespace tessera;
using namespace tessera::test;

namespace {

double mean_misses(const std::string& spec) {
  constexpr int seeds = 20;
  static const std::vector<Batch> batches = batches_of(references_to(scan(0, 3072, 200)), {});
  double sum = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    sum +=
        static_cast<double>(count(play(fmt::format("{},size=4096,seed={}", spec, seed), batches)));
  }
  return sum / seeds;
}

}  // namespace

// The figures come from a separate model, as the mean and range of five seeds.
TEST_CASE("a heat sink rescues the hot bins of a repeated scan", "[long]") {
  CHECK(mean_misses("lru:ways=4096") == 3072);
  CHECK(mean_misses("lru:ways=4") == Approx(216e3).epsilon(0.05));
  CHECK(mean_misses("lru:ways=8") == Approx(149e3).margin(13e3));
  CHECK(mean_misses("lru:ways=16") == Approx(97e3).epsilon(0.15));
  CHECK(mean_misses("lru:ways=64") == Approx(11e3).epsilon(0.5));
  CHECK(mean_misses("heatsink:ways=8,sink=512,p=0.05") == Approx(9150).margin(550));
  CHECK(mean_misses("heatsink:ways=4,sink=512,p=0.05") == Approx(25500).margin(3500));
}

TEST_CASE("with p=0 a heat sink stays empty, and with p=1 the bins do") {
  const Pages pages = scan(0, 40, 30);
  CHECK(play("heatsink:size=64,ways=4,sink=16,p=0", pages) == play("lru:size=48,ways=4", pages));
  // One sink slot cannot hold two pages, however large the bins are.
  CHECK(count(play("heatsink:size=65,ways=4,sink=1,p=1", scan(0, 2, 50))) == 100);
}

TEST_CASE("heat-sink's defaults give a working cache at any size", "[long]") {
  for (int size = 2; size < 200; ++size) {
    CHECK(audit(fmt::format("heatsink:size={}", size), scan(0, size, 3)).empty());
  }
}

TEST_CASE("eps sets the paper's bins, sink and probability") {
  CHECK_THAT(parse_spec("heatsink:size=11000,eps=0.1").text,
             Contains("ways=1000,sink=1000,p=0.01,"));
  CHECK_THAT(parse_spec("heatsink:size=100,eps=0.5,p=0.3").text, Contains("ways=8,sink=36,p=0.3,"));
  CHECK(parse_spec("heatsink:size=2,eps=1").last().blueprint.slots_checked == 2);
}

TEST_CASE("d-LRU keeps missing on H A H B, where 2-RANDOM settles", "[long]") {
  const std::vector<Batch> batches =
      batches_of(references_to(generate("hahb:size=4096,rounds=600")), {});
  const auto late_misses = [&](const std::string& design, int seed) {
    const Misses all = play(fmt::format("{}:size=4096,d=2,seed={}", design, seed), batches);
    REQUIRE(all.size() == 16384 + 600 * 2048);
    return static_cast<double>(count({all.end() - 300 * 2048, all.end()}));
  };
  std::vector<double> lru;
  std::vector<double> random;
  for (int seed = 1; seed <= 9; ++seed) {
    lru.push_back(late_misses("dlru", seed));
    random.push_back(late_misses("drandom", seed));
  }
  CHECK(std::accumulate(lru.begin(), lru.end(), 0.0) / 9 == Approx(13e3).margin(4e3));
  // Now and then a seed sends three pages to the same two slots.
  CHECK(std::count(random.begin(), random.end(), 0) >= 7);
}
