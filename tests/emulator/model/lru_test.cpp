#include <fmt/core.h>

#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

namespace {

void check_path(Simd isa) {
  check_property([isa] {
    const std::uint32_t sets = any_number(1, 7);
    const std::uint32_t ways = any_number(1, 40);
    const Pages pages = any_pages(sets * ways);
    const std::string spec = fmt::format("lru:size={},ways={},index=", sets * ways, ways);
    PlainLru plain(sets, ways);
    RC_ASSERT(play(spec + "mod", pages, isa) ==
              each(pages, [&](PageNumber page) { return plain.misses(page); }));
    RC_ASSERT(play(spec + "hash", pages, isa) == play(spec + "hash", pages, Simd::scalar));
    RC_ASSERT(audit(spec + "hash", pages, isa) == "");

    const std::string heatsink =
        fmt::format("heatsink:size={},ways={},sink=5,p=0.3", sets * ways + 5, ways);
    RC_ASSERT(play(heatsink, pages, isa) == play(heatsink, pages, Simd::scalar));
    RC_ASSERT(audit(heatsink, pages, isa) == "");
  });
}

}  // namespace

TEST_CASE("LRU sets of any width match a plain list on the scalar path") {
  check_path(Simd::scalar);
}

TEST_CASE("LRU sets of any width match a plain list on AVX2") {
  SKIP_UNLESS(best_simd(Simd::avx2) == Simd::avx2, "avx2", "this CPU has no AVX2");
  check_path(Simd::avx2);
}

TEST_CASE("LRU sets of any width match a plain list on AVX-512") {
  SKIP_UNLESS(best_simd() == Simd::avx512, "avx512", "this CPU has no AVX-512");
  check_path(Simd::avx512);
}

TEST_CASE("xor indexing folds the next bits onto the set bits") {
  // With 4 sets, pages 0b0000 and 0b0101 share set 0, and 0b0100 is in set 1.
  CHECK(count(play("lru:size=4,ways=1,index=xor", Pages{0, 5, 0, 5})) == 4);
  CHECK(count(play("lru:size=4,ways=1,index=xor", Pages{0, 4, 0, 4})) == 2);
}

TEST_CASE("the hash spreads strided pages as a random function would", "[long]") {
  // Of n pages thrown into n sets, a share of 1/e are alone and so hit on a second pass.
  constexpr std::size_t n = 16384;
  for (const PageNumber stride : {1ULL, 3ULL, 512ULL, 16384ULL, 1ULL << 32U, 1ULL << 49U}) {
    Pages pages = scan(0, n, 2);
    for (PageNumber& page : pages) {
      page *= stride;
    }
    const auto hits = static_cast<double>(2 * n - count(play("lru:size=16Ki,ways=1", pages)));
    CHECK(hits / n == Approx(std::exp(-1)).margin(0.015));
  }
}

// These pin the hash and the coins; other tests show that they are right.
TEST_CASE("a seed gives the same counts on every machine and in every release") {
  const Pages pages = scan(0, 3072, 20);
  CHECK(count(play("lru:size=4096,ways=8", pages)) == 17170);
  CHECK(count(play("lru:size=4096,ways=8,seed=2", pages)) == 17759);
  CHECK(count(play("heatsink:size=4096,ways=8,sink=512,p=0.05", pages)) == 8737);
}

TEST_CASE("pages of different spaces never alias") {
  const References references{{.page = 7, .space = SpaceId{0}}, {.page = 7, .space = SpaceId{1}}};
  for (const char* spec :
       {"lru:size=8", "lru:size=8,arity=4,present=all", "opt:size=8,page=2MiB"}) {
    CHECK(count(play(spec, references)) == 2);
  }
}
