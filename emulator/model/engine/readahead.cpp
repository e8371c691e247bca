#include "emulator/model/engine/readahead.h"

#include <boost/unordered/unordered_flat_map.hpp>

#include "emulator/base/error.h"
#include "emulator/model/engine/readahead_window.h"
#include "emulator/model/purpose.h"

namespace tessera {
namespace {

struct Key {
  PageId id;
  PageNumber page;
  SpaceId space;

  [[nodiscard]] Keys keys() const { return {{&id, 1}, {&page, 1}, {&space, 1}}; }
};

/// A cache that takes one key at a time, and has its misses explained if that was asked for.
class SteppedCache {
 public:
  SteppedCache(const LevelSpec& spec, Simd isa, Diagnosis* diagnosis)
      : cache_(spec.blueprint.build(isa)) {
    if (diagnosis != nullptr) {
      examiner_ = std::make_unique<Examiner>(spec.blueprint, spec.size, isa, *diagnosis);
    }
    for (Cache* cache : {cache_.get(), examiner_ ? &examiner_->twin() : nullptr}) {
      if (auto* purposeful = dynamic_cast<PurposefulCache*>(cache)) {
        purposeful_.push_back(purposeful);
      }
    }
  }

  Verdict access(const Key& key, Purpose purpose, bool counted) {
    for (PurposefulCache* cache : purposeful_) {
      cache->look_up_for(purpose);
    }
    Verdict verdict{};
    cache_->access(key.keys(), {&verdict, 1}, &placements_);
    if (examiner_) {
      examiner_->examine({key.keys(), {&verdict, 1}, placements_, {}, counted ? 0U : 1U});
    }
    return verdict;
  }

  void erase(const Key& key) {
    cache_->erase(key.keys());
    if (examiner_) {
      examiner_->forget(key.keys().ids, {}, key.keys());
    }
  }

  [[nodiscard]] bool is_purposeful() const { return !purposeful_.empty(); }
  /// Of the last access.
  [[nodiscard]] const Placements& placements() const { return placements_; }

 private:
  std::unique_ptr<Cache> cache_;
  std::vector<PurposefulCache*> purposeful_;  // The cache and its twin, if they are such.
  std::unique_ptr<Examiner> examiner_;
  Placements placements_;
};

bool is_write(const Batch& batch, std::size_t i) {
  return !batch.operations.empty() && batch.operations[i] == Operation::write;
}

/// The pages of one call follow each other, and bear the same time.
bool continues_request(const Batch& batch, std::size_t i) {
  return !batch.times.empty() && batch.times[i] != 0 && batch.times[i] == batch.times[i - 1] &&
         batch.pages[i] == batch.pages[i - 1] + 1 && batch.spaces[i] == batch.spaces[i - 1] &&
         is_write(batch, i) == is_write(batch, i - 1);
}

class OnDemand final : public Readahead {
 public:
  // A window that is much of the cache would push out its own pages before they were read.
  OnDemand(const LevelSpec& spec, Simd isa, Diagnosis* diagnosis)
      : widest_(std::clamp(spec.size / 4, 1U, spec.readahead)),
        cache_(
            spec.blueprint.online ? spec : parse_spec(fmt::format("lru:size={}", spec.size)).last(),
            isa, spec.blueprint.online ? diagnosis : nullptr) {
    if (!spec.blueprint.online) {
      follower_.emplace(spec, isa, diagnosis);
    }
  }

  void access_missed(const Batch& batch, std::span<Verdict> verdicts,
                     std::size_t warming_up) override {
    own_ids_.resize(batch.distinct_pages, no_page);
    std::size_t i = 0;
    const auto play_up_to = [&](std::size_t end) {
      for (std::size_t request_end = i; i < end; ++i) {
        if (verdicts[i] == Verdict::hit) {
          continue;
        }
        for (request_end = std::max(request_end, i + 1); request_end < end &&
                                                         verdicts[request_end] == Verdict::miss &&
                                                         continues_request(batch, request_end);) {
          ++request_end;
        }
        counting_ = i >= warming_up;
        PageId& id = own_ids_[raw(batch.ids[i])];
        id = id != no_page ? id : key_of(batch.spaces[i], batch.pages[i]).id;
        const Key key{id, batch.pages[i], batch.spaces[i]};
        verdicts[i] = is_write(batch, i) ? demand(key, Purpose::write) : read(key, request_end - i);
      }
    };
    for (const Event& event : batch.events) {
      if (event.kind == Event::Kind::invalidate) {
        play_up_to(event.position);
        invalidate(event);
      } else if (event.kind == Event::Kind::readahead_limit) {
        play_up_to(event.position);
        file_of(event.space).limit = event.value;
      }
    }
    play_up_to(batch.size());
  }

  [[nodiscard]] std::uint64_t fetched() const override { return fetched_; }

 private:
  struct Page {
    bool resident = false;
    bool marked = false;
    bool unused = false;  // Fetched, and not yet asked for.
    bool owed = false;    // Fetched for the current request, so its reference is a miss.
  };

  struct File {
    ReadaheadWindow window;
    PageNumber limit = UINT64_MAX;
    std::vector<std::pair<PageNumber, PageId>> pages;
  };

  Verdict read(const Key& key, std::uint64_t wanted) {
    File& file = file_of(key.space);
    const auto is_cached = [&](PageNumber page) {
      const auto found = ids_.find({key.space, page});
      return found != ids_.end() && pages_[raw(found->second)].resident;
    };
    const bool reads_ahead = key.page < file.limit;
    const auto span = reads_ahead && !pages_[raw(key.id)].resident
                          ? file.window.on_miss(key.page, wanted, is_cached)
                          : ReadaheadWindow::Span{};
    const Verdict verdict = demand(key, Purpose::read);
    fetch(span, file.limit, key, wanted);
    if (std::exchange(pages_[raw(key.id)].marked, false) && reads_ahead) {
      fetch(file.window.on_mark(key.page, wanted, is_cached), file.limit, key, wanted);
    }
    file.window.has_read(key.page);
    return verdict;
  }

  // Fetching a page and first using it are one access. As two, they would make every page of a scan
  // look popular to a design that counts.
  Verdict demand(const Key& key, Purpose purpose) {
    const bool owed = std::exchange(pages_[raw(key.id)].owed, false);
    const bool unused = std::exchange(pages_[raw(key.id)].unused, false);
    Verdict verdict =
        unused && !cache_.is_purposeful() ? Verdict::hit : access(key, purpose, !owed);
    if (follower_) {
      verdict = follower_->access(key, purpose, counting_);
    }
    fetched_ += counting_ && purpose == Purpose::read ? raw(verdict) : 0;
    return owed && !follower_ ? Verdict::miss : verdict;
  }

  /// `trigger` has been looked up, and is the first of `wanted` pages.
  void fetch(const ReadaheadWindow::Span& span, PageNumber limit, const Key& trigger,
             std::uint64_t wanted) {
    const std::uint64_t size = span.start < limit ? std::min(span.size, limit - span.start) : 0;
    for (std::uint64_t k = 0; k < size; ++k) {
      const Key key = key_of(trigger.space, span.start + k);
      if (key.id != trigger.id) {
        if (pages_[raw(key.id)].resident) {
          continue;
        }
        fetch_page(key, key.page - trigger.page < wanted);
      }
      Page& page = pages_[raw(key.id)];
      page.marked = page.resident && k + span.early == size;
    }
  }

  void fetch_page(const Key& key, bool requested) {
    const bool was_owed = std::exchange(pages_[raw(key.id)].owed, requested);
    access(key, Purpose::ahead, requested && !was_owed);
    pages_[raw(key.id)].unused = pages_[raw(key.id)].resident;
    if (follower_ && !requested) {
      follower_->erase(key);
      follower_->access(key, Purpose::ahead, false);
    }
    fetched_ += counting_ && !(follower_ && requested) ? 1 : 0;
  }

  Verdict access(const Key& key, Purpose purpose, bool explained) {
    const Verdict verdict = cache_.access(key, purpose, explained && counting_);
    for (const Eviction& eviction : cache_.placements().evictions) {
      Page& page = pages_[raw(eviction.page)];
      page = {.owed = page.owed};
    }
    pages_[raw(key.id)].resident = cache_.placements().slots[0] != no_slot;
    return verdict;
  }

  void invalidate(const Event& event) {
    const auto erase = [&](PageNumber page, PageId id) {
      pages_[raw(id)] = {};
      cache_.erase({id, page, event.space});
      if (follower_) {
        follower_->erase({id, page, event.space});
      }
    };
    const File& file = file_of(event.space);
    if (event.value < file.pages.size()) {
      for (PageNumber page = event.first; page < event.end(); ++page) {
        if (const auto found = ids_.find({event.space, page}); found != ids_.end()) {
          erase(page, found->second);
        }
      }
      return;
    }
    for (const auto& [page, id] : file.pages) {
      if (page >= event.first && page < event.end()) {
        erase(page, id);
      }
    }
  }

  File& file_of(SpaceId space) {
    const auto found = files_.find(space);
    return (found != files_.end() ? found
                                  : files_.emplace(space, File{ReadaheadWindow(widest_)}).first)
        ->second;
  }

  Key key_of(SpaceId space, PageNumber page) {
    const auto [entry, is_new] =
        ids_.try_emplace({space, page}, static_cast<PageId>(pages_.size()));
    if (entry->second == no_page) {
      throw Error("readahead has reached more pages than can be numbered; split the trace");
    }
    if (is_new) {
      pages_.emplace_back();
      file_of(space).pages.emplace_back(page, entry->second);
    }
    return {entry->second, page, space};
  }

  std::uint32_t widest_;
  SteppedCache cache_;
  // A design that needs the future cannot say what it holds. Then `cache_` is an LRU, and the
  // design follows it: it fetches the same pages ahead, and otherwise goes its own way.
  std::optional<SteppedCache> follower_;

  boost::unordered_flat_map<SpaceId, File> files_;
  boost::unordered_flat_map<std::pair<SpaceId, PageNumber>, PageId> ids_;
  std::vector<PageId> own_ids_;  // By the stream's ids.
  std::vector<Page> pages_;
  bool counting_ = false;
  std::uint64_t fetched_ = 0;
};

}  // namespace

std::unique_ptr<Readahead> Readahead::make(const LevelSpec& spec, Simd isa, Diagnosis* diagnosis) {
  return std::make_unique<OnDemand>(spec, isa, diagnosis);
}

}  // namespace tessera
