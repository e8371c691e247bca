#include <fmt/core.h>

#include <set>

#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

namespace {

class PlainMosaic {
 public:
  PlainMosaic(std::size_t sets, std::size_t ways, std::size_t arity)
      : tags_(sets, ways), arity_(arity) {}

  bool misses(PageNumber page, const std::set<PageNumber>& present) {
    std::set<PageNumber>& loaded = loaded_[page / arity_];
    if (tags_.misses(page / arity_)) {
      loaded = present;
      return true;
    }
    return loaded.insert(page).second;
  }

 private:
  PlainLru tags_;
  std::size_t arity_;
  std::map<PageNumber, std::set<PageNumber>> loaded_;
};

}  // namespace

TEST_CASE("a Mosaic entry loads the pages that are present, and others one by one") {
  const Pages pages{0, 1, 1, 4, 0, 1, 2};
  CHECK(play("lru:size=1,arity=4", pages) == Misses{true, true, false, true, true, false, true});
  CHECK(play("lru:size=1,arity=4,present=all", pages) ==
        Misses{true, false, false, true, true, false, false});
  CHECK(play("opt:size=1,arity=4", pages) == play("lru:size=1,arity=4", pages));
}

TEST_CASE("huge pages and whole Mosaic entries are a cache of larger pages, on any design",
          "[long]") {
  check_property([] {
    const std::uint32_t arity = any_number(1, 64);
    const Pages pages = any_pages(4 * arity);
    Pages groups = pages;
    for (PageNumber& page : groups) {
      page = page / 2 / arity;
    }
    for (const Design& design : designs()) {
      const std::string spec = fmt::format("{}:size=4,readahead=0", design.name);
      RC_ASSERT(play(fmt::format("{},page=8KiB,arity={},present=all", spec, arity), pages) ==
                play(spec, groups));
    }
  });
}

TEST_CASE("per-thread levels in a hierarchy with Mosaic entries match a plain model") {
  check_property([] {
    const std::uint32_t arity = any_number(1, 9);
    const std::uint32_t ways = any_number(1, 5);
    const std::uint32_t threads = any_number(1, 3);
    const bool shared = any_number(0, 1) == 1;
    References references = references_to(any_pages(3 * ways * arity));

    std::vector<PlainLru> first(threads, PlainLru(2, 2));
    std::vector<PlainMosaic> second(threads, PlainMosaic(3, ways, arity));
    std::set<PageNumber> touched;
    Misses expected;
    for (Reference& reference : references) {
      const std::uint32_t thread = reference.thread = expected.size() * 7 / 13 % threads;
      touched.insert(reference.page);
      expected.push_back(first[thread].misses(reference.page) &&
                         second[shared ? 0 : thread].misses(reference.page, touched));
    }
    const std::string spec = fmt::format(
        "lru:size=4,ways=2,index=mod,scope=thread+lru:size={},ways={},index=mod,arity={},scope={}",
        3 * ways, ways, arity, shared ? "shared" : "thread");
    RC_ASSERT(play(spec, references, best_simd(), any_number(1, 3000)) == expected);
  });
}

TEST_CASE("how a stream is cut into batches changes nothing", "[long]") {
  check_property([] {
    const References references = references_to(any_pages(80));
    const std::size_t batch_size = any_number(1, 100);
    for (const Design& design : designs()) {
      const std::string spec = fmt::format("{}:size=16,arity=2", design.name);
      RC_ASSERT(play(spec, references, best_simd(), batch_size) == play(spec, references));
    }
  });
}
