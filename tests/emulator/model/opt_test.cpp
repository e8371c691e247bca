#include <fmt/core.h>

#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

Misses farthest_in_future(const Pages& pages, std::size_t sets, std::size_t ways) {
  std::vector<Pages> cache(sets);
  Misses misses;
  for (auto now = pages.begin(); now != pages.end(); ++now) {
    Pages& set = cache[*now % sets];
    misses.push_back(std::find(set.begin(), set.end(), *now) == set.end());
    const auto sooner = [&](PageNumber a, PageNumber b) {
      return std::find(now, pages.end(), a) < std::find(now, pages.end(), b);
    };
    if (misses.back() && set.size() == ways) {
      *std::max_element(set.begin(), set.end(), sooner) = *now;
    } else if (misses.back()) {
      set.push_back(*now);
    }
  }
  return misses;
}

}  // namespace

TEST_CASE("opt misses on the very references that looking ahead does") {
  check_property([] {
    const std::uint32_t sets = any_number(1, 3);
    const std::uint32_t ways = any_number(1, 20);
    const Pages pages = any_pages(sets * ways);
    RC_ASSERT(play(fmt::format("opt:size={},ways={},index=mod", sets * ways, ways), pages) ==
              farthest_in_future(pages, sets, ways));
  });
}

TEST_CASE("no design beats opt") {
  check_property([] {
    const std::uint32_t size = 4 * any_number(1, 16);
    const Pages pages = any_pages(size);
    const std::uint64_t least = count(play(fmt::format("opt:size={}", size), pages));
    for (const Design& design : designs()) {
      RC_ASSERT(count(play(fmt::format("{}:size={},readahead=0", design.name, size), pages)) >=
                least);
    }
  });
}
