// The designs' own tests use few pages. These reach the sizes at which the containers change form.
#include <fmt/core.h>

#include "emulator/base/random.h"
#include "emulator/model/containers/page_index.h"
#include "emulator/model/containers/time_set.h"
#include "emulator/trace/numbering.h"
#include "tests/emulator/model/reference.h"
#include "tests/support/property.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a page table matches a map, whether its ids are dense, strided or sparse") {
  check_property([] {
    Random random(any_number(0, 1000));
    const std::uint32_t stride = 1U << any_number(0, 22);
    PageTable<> table;
    std::map<PageId, std::uint32_t> plain;
    bool agrees = true;
    for (std::uint32_t step = 1; step < 1000; ++step) {
      const PageId page{random.below(step) * (step > 500 ? stride : 1)};
      const auto known = plain.find(page);
      agrees = agrees && table.find(page) == (known == plain.end() ? table.none : known->second);
      if (known == plain.end()) {
        plain[page] = table.insert(page);
      } else if (random.below(2) == 0) {
        agrees = agrees && table.erase(known->second) == page;
        plain.erase(known);
      }
    }
    RC_ASSERT(agrees && table.size() == plain.size());
  });
}

TEST_CASE("a set of times matches a tree") {
  check_property([] {
    Random random(any_number(0, 1000));
    const std::uint32_t longest_step = 1U << any_number(0, 9);
    const std::uint32_t reach = 1U << any_number(1, 16);
    TimeSet times;
    std::set<std::uint64_t> plain;
    bool agrees = true;
    for (std::uint64_t now = 1, step = 0; step < 1000; ++step) {
      if (random.below(2) == 0) {
        times.append(now += 1 + random.below(longest_step));
        plain.insert(now);
        continue;
      }
      const std::uint64_t by = now - std::min<std::uint64_t>(now, random.below(reach));
      const auto after = plain.upper_bound(by);
      agrees = agrees && times.erase_latest_by(by) == (after != plain.begin());
      if (after != plain.begin()) {
        plain.erase(std::prev(after));
      }
    }
    RC_ASSERT(agrees && times.size() == plain.size());
  });
}

TEST_CASE("pages are numbered in order of first sight, be they low, high or in other spaces") {
  check_property([] {
    Random random(any_number(0, 1000));
    const std::uint32_t low_pages = 1U << any_number(4, 14);
    const std::uint32_t rarity = 1U << any_number(0, 12);
    PageNumbering numbering;
    std::map<std::pair<SpaceId, PageNumber>, PageId> plain;
    for (int batch = 0; batch < 3; ++batch) {
      std::vector<SpaceId> spaces;
      Pages pages;
      std::vector<PageId> expected(random.below(1000));
      for (PageId& id : expected) {
        spaces.push_back(SpaceId{random.below(rarity) == 0 ? random.below(3) : 0});
        pages.push_back(PageNumber{random.below(low_pages)}
                        << (random.below(rarity) == 0 ? 50 : 0));
        const auto next = static_cast<PageId>(plain.size());
        id = plain.try_emplace({spaces.back(), pages.back()}, next).first->second;
      }
      std::vector<PageId> ids(pages.size());
      numbering.number(spaces, pages, ids);
      RC_ASSERT((ids == expected && numbering.size() == plain.size()));
    }
  });
}

TEST_CASE("Mosaic entries miss alike with masks and, on a stream without threads, with none") {
  check_property([] {
    const std::uint32_t arity = any_number(2, 9);
    const References references = references_to(any_pages(8 * arity));
    for (const char* design : {"lru:ways=4", "fwf:ways=8", "companion:policy=mark,bypass=1"}) {
      const std::string spec = fmt::format("{},size=8,arity={}", design, arity);
      RC_ASSERT(play(spec, batches_of(references, {}, 50)) == play(spec, references));
    }
  });
}
