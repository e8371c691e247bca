#include <fmt/core.h>

#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a heat pump that can choose among all its slots is full LRU") {
  check_property([] {
    const std::uint32_t ways = any_number(1, 40);
    const Pages pages = any_pages(ways + 1);
    RC_ASSERT(play(fmt::format("heatpump:size={},ways={},sink=1,p=0", ways + 1, ways), pages) ==
              play(fmt::format("lru:size={}", ways + 1), pages));
  });
}

TEST_CASE("with heat-sink's rules, a heat pump misses as a heat-sink does", "[long]") {
  const Pages pages = generate("zipf:pages=4000,references=60000");
  const std::string rules = "heatpump:coin=fixed,landing=random,size=1152,ways=2,sink=128,p=";
  CHECK(play(rules + "0", pages) == play("lru:size=1024,ways=2", pages));
  CHECK(count(play(rules + "0.3", pages)) ==
        Approx(count(play("heatsink:size=1152,ways=2,sink=128,p=0.3", pages))).epsilon(0.01));
}

TEST_CASE("a coin that follows the misses drains hot bins sooner than a fixed one", "[long]") {
  const Pages pages = scan(0, 3072, 40);
  const auto misses = [&](const std::string& coin) {
    return count(play("heatpump:size=4096,sink=512,landing=random,p=0.002,coin=" + coin, pages));
  };
  CHECK(misses("misses") < misses("fixed") / 2);
}

TEST_CASE("under each of its rules, a heat pump accounts for every slot") {
  const std::string coin = GENERATE("fixed", "misses", "age");
  const std::string landing = GENERATE("random", "idle");
  CHECK(audit(fmt::format("heatpump:size=24,ways=3,sink=6,p=0.2,coin={},landing={}", coin, landing),
              generate("zipf:pages=90,references=3000"))
            .empty());
}
