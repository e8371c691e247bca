#include <fmt/core.h>

#include <list>

#include "emulator/trace/batch_builder.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Per-thread, fully associative LRU of Mosaic entries, as its definition reads.
class PlainTlbs {
 public:
  PlainTlbs(std::size_t size, PageNumber arity) : size_(size), arity_(arity) {}

  bool misses(const Reference& reference) {
    const Page page{reference.space, reference.page};
    present_.insert(page);
    std::list<Entry>& tlb = tlbs_[reference.thread];
    const auto entry = std::find_if(tlb.begin(), tlb.end(), [&](const Entry& pages) {
      return group_of(*pages.begin()) == group_of(page);
    });
    if (entry != tlb.end()) {
      tlb.splice(tlb.begin(), tlb, entry);
      return entry->insert(page).second;
    }
    Entry& loaded = tlb.emplace_front();
    std::copy_if(present_.begin(), present_.end(), std::inserter(loaded, loaded.end()),
                 [&](Page other) { return group_of(other) == group_of(page); });
    tlb.resize(std::min(tlb.size(), size_));
    return true;
  }

  void follow(const Event& event) {
    if (event.kind == Event::Kind::flush) {
      tlbs_.erase(event.value);
      return;
    }
    const auto gone = [&](Page page) {
      return page.first == event.space && page.second >= event.first && page.second < event.end();
    };
    std::erase_if(present_, gone);
    for (auto& [thread, tlb] : tlbs_) {
      tlb.remove_if([&](Entry& pages) { return std::erase_if(pages, gone) > 0 && pages.empty(); });
    }
  }

 private:
  using Page = std::pair<SpaceId, PageNumber>;
  using Entry = std::set<Page>;

  [[nodiscard]] Page group_of(Page page) const { return {page.first, page.second / arity_}; }

  std::size_t size_;
  PageNumber arity_;
  std::set<Page> present_;
  std::map<std::uint64_t, std::list<Entry>> tlbs_;
};

Event any_event() {
  if (any_number(0, 3) == 0) {
    return {.kind = Event::Kind::flush, .value = any_number(0, 2)};
  }
  return {.kind = Event::Kind::invalidate,
          .value = any_number(0, 9) == 0 ? Event::to_the_end : any_number(0, 9),
          .space = SpaceId{any_number(0, 1)},
          .first = 500 + any_number(0, 30)};
}

}  // namespace

TEST_CASE("invalidations and flushes act as in a plain model, wherever batches end") {
  check_property([] {
    const std::uint32_t size = any_number(1, 12);
    const std::uint32_t arity = any_number(1, 5);
    PlainTlbs plain(size, arity);
    Misses expected;
    BatchBuilder builder(0, all_fields);
    std::vector<Batch> batches;
    for (const PageNumber page : any_pages(12)) {
      const Reference reference{
          .page = 500 + page, .space = SpaceId{any_number(0, 1)}, .thread = any_number(0, 2)};
      builder.add(reference);
      expected.push_back(plain.misses(reference));
      if (any_number(0, 19) == 0) {
        builder.take(batches.emplace_back());
      }
      if (any_number(0, 9) == 0) {
        const Event event = any_event();
        builder.add(event);
        plain.follow(event);
      }
    }
    builder.take(batches.emplace_back());
    RC_ASSERT(play(fmt::format("lru:size={},arity={},scope=thread", size, arity), batches) ==
              expected);
  });
}
