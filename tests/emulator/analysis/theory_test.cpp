#include "emulator/analysis/advice/theory.h"

#include "tests/support/test.h"

using namespace tessera;

// The paper's table, solved in exact arithmetic. It prints three of these with rounding errors.
TEST_CASE("sampled LRU's best m and its error probability") {
  using Count = std::uint32_t;
  const auto [n, percent, best, error, least] =
      GENERATE(table<Count, double, Count, double, Count>({
          {20, 5, 2, 0.19456, 2},
          {20, 10, 5, 0.0012919, 4},
          {30, 4, 4, 0.073172, 4},
          {30, 8, 9, 2.4454e-6, 3},
          {40, 3, 5, 0.055794, 5},
          {40, 6, 12, 8.0595e-8, 3},
          {40, 9, 16, 4.6172e-15, 1},
          {50, 2, 4, 0.13538, 4},
          {50, 4, 13, 1.8678e-6, 4},
          {50, 6, 18, 9.4625e-14, 2},
          {60, 2, 7, 0.035002, 7},
          {60, 4, 19, 8.3940e-11, 3},
          {70, 2, 11, 0.0025402, 8},
          {80, 2, 16, 3.1553e-5, 6},
      }));
  const SamplingAdvice advice = advise_sampling(n, percent / 100);
  CHECK(advice.best_m == best);
  CHECK(advice.errors[best] == Approx(error).epsilon(1e-4));
  CHECK(advice.least_good_m == least);
  CHECK(advice.errors[0] == Approx(std::pow(1 - percent / 100, n)));
}

TEST_CASE("the chain stays finite at the edges of its range") {
  for (const double fraction : {1e-9, 0.99}) {
    for (const std::uint32_t m : {0, 250, 499}) {
      const double error = sampling_error(500, m, fraction);
      CHECK((error >= 0 && error <= 1));
    }
  }
}

TEST_CASE("the ways that the threshold theorem asks for divide the size") {
  CHECK(least_ways(1 << 20, 0.5).ways == 512);
  CHECK(least_ways(1 << 20, 0.1).ways == 8192);
  CHECK(least_ways(1536, 0.5).ways == 128);
  CHECK(least_ways(1009, 0.5).ways == 1009);
}
