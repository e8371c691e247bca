#include <map>

#include "emulator/generators/generator.h"
#include "tests/support/streams.h"
#include "tests/support/test.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// How often each page occurs, most first.
std::vector<double> frequencies(const Pages& pages) {
  std::map<PageNumber, double> counts;
  for (const PageNumber page : pages) {
    ++counts[page];
  }
  std::vector<double> sorted;
  sorted.reserve(counts.size());
  for (const auto& [page, times] : counts) {
    sorted.push_back(times);
  }
  std::sort(sorted.rbegin(), sorted.rend());
  return sorted;
}

}  // namespace

TEST_CASE("regular patterns are as their names say, and join with +") {
  CHECK(generate("scan:pages=3,first=10+loop:pages=2,rounds=2+stride:pages=2,stride=8,rounds=1") ==
        Pages{10, 11, 12, 0, 1, 0, 1, 0, 8});
  CHECK(generate("threshold:size=4,delta=0.5,sets=2,rounds=2") == Pages{0, 1, 0, 1, 2, 3, 2, 3});
  CHECK(generate("hahb:size=8,populate=1,rounds=1") == Pages{0, 0, 1, 0, 2});
}

TEST_CASE("uniform and Zipf pages come with the right frequencies") {
  const std::vector<double> even = frequencies(generate("uniform:pages=10,references=100000"));
  CHECK((even.size() == 10 && even.front() < 10400 && even.back() > 9600));

  const std::vector<double> skewed = frequencies(generate("zipf:pages=1000,skew=0.9"));
  double total = 0;
  for (int rank = 1; rank <= 1000; ++rank) {
    total += std::pow(rank, -0.9);
  }
  for (const int rank : {1, 2, 10, 100, 500}) {
    CHECK(skewed.at(rank - 1) == Approx(1e6 * std::pow(rank, -0.9) / total).epsilon(0.05));
  }
}

TEST_CASE("a phased stream moves its hot set, and its scan never repeats") {
  const Pages pages = generate("phased:pages=100,references=30000,phases=3,scan=0.25");
  PageNumber scanned = 300;
  for (std::size_t i = 0; i < pages.size(); ++i) {
    REQUIRE((pages[i] < 300 ? pages[i] / 100 == i / 10000 : pages[i] == scanned++));
  }
  CHECK(scanned - 300 == Approx(7500).margin(300));
}

TEST_CASE("a generator follows its seed, and its full spec reproduces it") {
  const std::string spec = "zipf:pages=100,references=500";
  CHECK(generate(parse_generator(spec).text) == generate(spec));
  CHECK(generate(spec + ",seed=2") != generate(spec));
}
