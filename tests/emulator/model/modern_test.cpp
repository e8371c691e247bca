// ARC, 2Q, S3-FIFO and SIEVE are also held to libCacheSim's counts, in public_traces_test.cpp.
#include <fmt/core.h>

#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const std::array modern{"arc", "2q", "lirs", "s3fifo", "sieve", "slru", "wtinylfu"};

PageNumber pop(Pages& oldest_first) {
  const PageNumber page = oldest_first.front();
  oldest_first.erase(oldest_first.begin());
  return page;
}

/// By times, without the stack: a page becomes LIR if it was last used after some LIR page was.
Misses plain_lirs(const Pages& pages, std::size_t size) {
  Pages lir;
  Pages hir;
  std::map<PageNumber, long> last_use;
  long now = 0;
  return each(pages, [&](PageNumber page) {
    const bool was_lir = std::erase(lir, page) > 0;
    const bool missed = !was_lir && std::erase(hir, page) == 0;
    if (lir.size() + hir.size() == size) {
      pop(hir);
    }
    if (lir.size() < size - std::max<std::size_t>(size / 100, 1)) {
      lir.push_back(page);
    } else if (!lir.empty() && last_use[page] > last_use[lir.front()]) {
      hir.push_back(pop(lir));
      lir.push_back(page);
    } else {
      hir.push_back(page);
    }
    last_use[page] = ++now;
    return missed;
  });
}

/// Segmented LRU, behind a window if that has any slots.
Misses plain_segments(const Pages& pages, std::size_t size, std::size_t window_size) {
  Pages window;
  Pages probation;
  Pages kept;
  std::map<PageNumber, int> counts;
  std::size_t now = 0;
  return each(pages, [&](PageNumber page) {
    counts[page] = std::min(counts[page] + 1, 15);
    if (++now % (10 * size) == 0) {
      std::for_each(counts.begin(), counts.end(), [](auto& entry) { entry.second /= 2; });
    }
    if (std::erase(probation, page) + std::erase(kept, page) > 0) {
      kept.push_back(page);
      if (kept.size() > (size - window_size) * 8 / 10) {
        probation.push_back(pop(kept));
      }
      return false;
    }
    const bool missed = std::erase(window, page) == 0;
    window.push_back(page);
    if (window.size() > window_size) {
      probation.push_back(pop(window));
    }
    if (window.size() + probation.size() + kept.size() > size) {
      const bool admitted =
          window_size == 0 || counts[probation.back()] > counts[probation.front()];
      probation.erase(admitted ? probation.begin() : probation.end() - 1);
    }
    return missed;
  });
}

}  // namespace

TEST_CASE("LIRS, segmented LRU and W-TinyLFU match their plain definitions") {
  check_property([] {
    const std::uint32_t size = any_number(0, 4) == 0 ? any_number(190, 310) : any_number(1, 25);
    const Pages pages = any_pages(size);
    RC_ASSERT(play(fmt::format("lirs:size={}", size), pages) == plain_lirs(pages, size));
    RC_ASSERT(play(fmt::format("slru:size={}", size), pages) == plain_segments(pages, size, 0));
    RC_ASSERT(play(fmt::format("wtinylfu:size={}", size), pages) ==
              plain_segments(pages, size, std::max(size / 100, 1U)));
  });
}

TEST_CASE("the modern policies are working caches at every size from 1", "[long]") {
  const Pages mixed = generate("zipf:pages=60,references=1500");
  for (const char* policy : modern) {
    for (std::size_t size = 1; size <= 40; ++size) {
      const std::string spec = fmt::format("{}:size={}", policy, size);
      INFO(spec);
      REQUIRE(count(play(spec, scan(0, size, 3))) == size);
      REQUIRE(audit(spec, mixed).empty());
      REQUIRE(residents(spec, mixed).back().size() == size);
      REQUIRE(count(play(spec, mixed)) >= count(play(fmt::format("opt:size={}", size), mixed)));
    }
  }
}

TEST_CASE("each modern policy keeps a hot set through scans that flush LRU", "[long]") {
  std::string stream = "zipf:pages=400,references=4000";
  for (int round = 1; round <= 20; ++round) {
    stream += fmt::format("+scan:pages=300,first={}+zipf:pages=400,references=600", round * 1000);
  }
  const Pages pages = generate(stream);
  for (const char* policy : modern) {
    INFO(policy);
    CHECK(count(play(fmt::format("{}:size=200", policy), pages)) <
          count(play("lru:size=200", pages)));
  }
}
