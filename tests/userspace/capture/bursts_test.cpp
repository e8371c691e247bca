#include "tests/support/test.h"
#include "userspace/capture/probes/pacer.h"
#include "userspace/capture/probes/phases.h"
#include "userspace/capture/probes/pruner.h"
#include "userspace/capture/probes/stride_clock.h"
#include "userspace/capture/probes/time_shares.h"

using namespace tessera;
using namespace std::chrono_literals;

TEST_CASE("bursts stay within the budget at every moment, and use most of it") {
  const double budget = GENERATE(0.02, 0.1, 0.5, 0.9);
  const Clock::time_point start;
  Pacer pacer(budget, start);
  Clock::duration spent{};
  double share = 0;
  for (int burst = 0; burst < 100; ++burst) {
    const Clock::time_point end = pacer.due() + pacer.length();
    spent += pacer.length();
    pacer.charge(pacer.due(), end);
    share = spent / std::chrono::duration<double>(end - start);
    REQUIRE(share <= budget);
  }
  CHECK(share > 0.85 * budget);
}

TEST_CASE("the pruner drops busy sites that hit, and keeps rare ones that miss") {
  constexpr SiteId busy{0};
  constexpr SiteId random_access{1};
  constexpr SiteId streaming{2};
  Pruner pruner;
  Random random(1);
  const auto feed = [&](std::size_t rounds) {
    std::vector<Reference> hits;
    for (std::size_t i = 0; i < rounds; ++i) {
      hits.insert(hits.end(), 50, {.page = 1, .site = busy});
      hits.push_back({.page = 1000 + random.below(100000), .site = random_access});
      hits.push_back({.page = 500000 + i / 8, .site = streaming});
    }
    pruner.observe(hits);
  };
  feed(20);
  CHECK_FALSE(pruner.review());
  feed(300);
  CHECK(pruner.review());
  CHECK_FALSE(pruner.keeps(busy));
  feed(3000);
  CHECK_FALSE(pruner.review());
  CHECK((pruner.keeps(random_access) && pruner.keeps(streaming)));
  pruner.reopen();
  CHECK(pruner.keeps(busy));
}

TEST_CASE("a turn to other code brings the next survey forward") {
  Phases phases;
  Random random(1);
  const auto run = [&](std::uint64_t code, int samples) {
    while (samples-- > 0) {
      phases.add(code + random.below(8192));
    }
  };
  run(0x10000, 1000);
  CHECK_FALSE(phases.changed());
  run(0x90000, 64);
  CHECK(phases.changed());

  Pacer pacer(0.5, {});
  pacer.survey_began();
  pacer.charge({}, Clock::time_point(100ms));
  pacer.sites_pruned();
  CHECK_FALSE(pacer.survey_due(true));
  pacer.charge({}, Clock::time_point(100ms));
  CHECK((pacer.survey_due(true) && !pacer.survey_due(false)));
}

TEST_CASE("time in a function that a burst missed waits for one that catches it") {
  const CodePlace usual{nullptr, 1};
  const CodePlace rare{nullptr, 2};
  TimeShares time_shares;
  const auto burst = [&](CodePlace function) {
    for (int i = 0; i < 500; ++i) {
      time_shares.add_reference(function, true);
    }
    return time_shares.settle();
  };
  for (const auto function : {std::optional(usual), {rare}, {rare}, {}}) {
    time_shares.add_tick(function);
  }
  CHECK(burst(usual) == 2);
  CHECK(time_shares.share_waiting() == 0.5);
  CHECK(burst(rare) == 2);
  CHECK(time_shares.share_waiting() == 0);
}

TEST_CASE("a sweep tells how long a burst would have taken, and random accesses do not") {
  StrideClock sweeps;
  const auto burst = [&](PageNumber first, PageNumber step) {
    std::vector<Reference> hits;
    for (PageNumber i = 0; i <= 10; ++i) {
      hits.push_back({.page = first + i * step});
    }
    return sweeps.time(hits, std::vector<CodePlace>(hits.size()), 5000);
  };
  CHECK_FALSE(burst(0, 1));
  CHECK(burst(1010, 1) == 50);
  CHECK_FALSE(burst(500, 1));
  CHECK_FALSE(burst(2000, 77));
}
