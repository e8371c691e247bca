#include "tests/support/streams.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "emulator/generators/generator.h"
#include "emulator/model/engine/emulator.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/formats/formats.h"
#include "userspace/io/reading_flags.h"

namespace tessera::test {
namespace {

class BlockSource final : public ByteSource {
 public:
  BlockSource(std::string_view bytes, std::size_t block) : unread_(bytes), block_(block) {}

  std::string_view next() override {
    buffer_ = unread_.substr(0, block_);
    unread_.remove_prefix(buffer_.size());
    return buffer_;
  }

 private:
  std::string_view unread_;
  std::size_t block_;
  std::string buffer_;  // Overwritten, as a file's is.
};

struct Tracked {
  Batch batch;
  std::vector<Verdict> verdicts;
  Placements placements;
  std::vector<std::vector<PageId>> evicted;  // By reference.

  Tracked(const LevelSpec& level, const Pages& pages, Simd isa)
      : batch(batches_of(references_to(pages)).at(0)),
        verdicts(pages.size()),
        evicted(pages.size()) {
    level.blueprint.build(isa)->access({batch.ids, batch.pages, batch.spaces}, verdicts,
                                       &placements);
    for (const Eviction& eviction : placements.evictions) {
      evicted.at(eviction.position).push_back(eviction.page);
    }
  }
};

}  // namespace

References references_to(const Pages& pages) {
  References references;
  for (const PageNumber page : pages) {
    references.push_back({.page = page});
  }
  return references;
}

Pages scan(PageNumber first, std::size_t count, std::size_t times) {
  Pages pages(count * times);
  for (std::size_t i = 0; i < pages.size(); ++i) {
    pages[i] = first + i % count;
  }
  return pages;
}

std::vector<Batch> batches_of(const References& references, Fields fields, std::size_t batch_size) {
  BatchBuilder builder(0, fields);
  std::vector<Batch> batches;
  for (std::size_t i = 1; i <= references.size(); ++i) {
    builder.add(references[i - 1]);
    if (i % batch_size == 0 || i == references.size()) {
      builder.take(batches.emplace_back());
    }
  }
  return batches;
}

Misses play(const std::string& spec, const References& references, Simd isa,
            std::size_t batch_size) {
  return play(spec, batches_of(references, {.task = true}, batch_size), isa);
}

Misses play(const std::string& spec, const std::vector<Batch>& batches, Simd isa) {
  Emulator emulator(std::array{parse_spec(spec)}, isa);
  Misses misses;
  for (const Batch& batch : batches) {
    emulator.feed(batch, [&](std::size_t, const Keys&, std::span<const Verdict> verdicts) {
      for (const Verdict verdict : verdicts) {
        misses.push_back(verdict == Verdict::miss);
      }
    });
  }
  return misses;
}

std::uint64_t count(const Misses& misses) { return std::count(misses.begin(), misses.end(), true); }

Projection evaluate(const Request& request, const StreamInfo& stream, std::vector<Batch> batches) {
  ArraySource source({.streams = {stream}}, std::move(batches));
  return Evaluator(source).evaluate(request).projections.at(0);
}

std::string audit(const std::string& spec, const Pages& pages, Simd isa) {
  const LevelSpec level = parse_spec(spec).last();
  const Tracked run(level, pages, isa);
  const Misses untracked = play(spec, pages, isa);
  std::map<PageId, Slot> resident;
  for (std::size_t i = 0; i < pages.size(); ++i) {
    const PageId page = run.batch.ids[i];
    const Slot slot = run.placements.slots[i];
    const bool missed = run.verdicts[i] == Verdict::miss;
    if (missed != untracked[i] || missed == resident.contains(page)) {
      return fmt::format("reference {} has the wrong verdict", i);
    }
    if (slot != no_slot && resident.try_emplace(page, slot).first->second != slot) {
      return fmt::format("reference {} changes its page's slot", i);
    }
    for (const PageId gone : run.evicted[i]) {
      if (resident.erase(gone) == 0) {
        return fmt::format("reference {} evicts a page that is not there", i);
      }
    }
    const auto clashes = [&](const auto& entry) {
      return raw(entry.second) >= level.size || (entry.first != page && entry.second == slot);
    };
    if (std::any_of(resident.begin(), resident.end(), clashes) ||
        run.placements.bins[i] >= level.blueprint.bins) {
      return fmt::format("reference {} has a slot or bin that is not its to have", i);
    }
  }
  return "";
}

std::vector<std::set<PageNumber>> residents(const std::string& spec, const Pages& pages) {
  const Tracked run(parse_spec(spec).last(), pages, best_simd());
  std::map<PageId, PageNumber> number_of;
  std::vector<std::set<PageNumber>> history;
  std::set<PageNumber> held;
  for (std::size_t i = 0; i < pages.size(); ++i) {
    number_of[run.batch.ids[i]] = pages[i];
    if (run.placements.slots[i] != no_slot) {
      held.insert(pages[i]);
    }
    for (const PageId gone : run.evicted[i]) {
      held.erase(number_of.at(gone));
    }
    history.push_back(held);
  }
  return history;
}

Pages generate(const std::string& spec) {
  Pages pages;
  parse_generator(spec).run([&](PageNumber page) { pages.push_back(page); });
  return pages;
}

Contents read_trace(std::string_view bytes, std::size_t block, const ReadOptions& options) {
  const auto reader = open_trace(std::make_unique<BlockSource>(bytes, block), options, flags_for);
  Contents contents;
  contents.references.resize(reader->info().streams.size());
  contents.events.resize(reader->info().streams.size());
  for (Parcel parcel; reader->next(parcel);) {
    References& references = contents.references[parcel.batch.stream];
    for (Event event : parcel.batch.events) {
      event.position += references.size();
      contents.events[parcel.batch.stream].push_back(event);
    }
    for (std::size_t i = 0; i < parcel.batch.size(); ++i) {
      references.push_back(parcel.batch[i]);
    }
  }
  contents.info = reader->info();
  return contents;
}

Pages pages_of(const References& references) {
  Pages pages;
  for (const Reference& reference : references) {
    pages.push_back(reference.page);
  }
  return pages;
}

}  // namespace tessera::test
