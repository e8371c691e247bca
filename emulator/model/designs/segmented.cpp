// Segmented LRU: a page enters on probation, and a hit makes it protected. The least recent
// protected page goes back on probation when there are too many, and victims come from there.
//
// W-TinyLFU puts a small LRU window in front of that. A page that falls out of the window displaces
// the victim only if it has lately been used more often.
#include "emulator/model/containers/page_map.h"
#include "emulator/model/containers/page_queues.h"

namespace tessera {
namespace {

constexpr Parameter protected_parameter{"protected", "0.8",
                                        "the share of the segmented slots that hits can claim"};
constexpr Parameter window_parameter{"window", "0.01", "the share of the slots in the window"};

std::uint32_t share(double fraction, std::uint32_t slots) {
  return static_cast<std::uint32_t>(fraction * slots + 1e-9);
}

class Segments {
 public:
  enum Name : std::uint8_t { window, probation, protection };
  using Queues = PageQueues<Name, 3>;

  explicit Segments(std::uint32_t most_protected) : most_protected_(most_protected) {}

  Queues* operator->() { return &queues_; }

  /// Returns whether the page is there.
  bool touch(PageId page) {
    const auto node = queues_.find(page);
    if (node == Queues::none) {
      return false;
    }
    queues_.move(node, queues_[node].queue == window ? window : protection);
    if (queues_.size(protection) > most_protected_) {
      queues_.move(queues_.oldest(protection), probation);
    }
    return true;
  }

  bool erase(PageId page) { return queues_.erase_from({window, probation, protection}, page); }
  void anticipate(std::span<const PageId> pages) const { queues_.anticipate(pages); }

  /// `Queues::none` if both segments are empty.
  [[nodiscard]] Queues::Handle victim() const {
    return queues_.oldest(queues_.size(probation) > 0 ? probation : protection);
  }
  PageId page_of(Queues::Handle node) { return queues_[node].page; }

 private:
  std::uint32_t most_protected_;
  Queues queues_;
};

class SegmentedLru {
 public:
  SegmentedLru(Basics basics, double protection) : segments_(share(protection, basics.size)) {}

  Verdict request(PageId page, Residents& residents) {
    if (segments_.touch(page)) {
      return Verdict::hit;
    }
    if (residents.full()) {
      residents.evict(segments_->erase(segments_.victim()));
    }
    segments_->push(Segments::probation, page);
    return Verdict::miss;
  }

  bool erase(PageId page) { return segments_.erase(page); }
  void anticipate(std::span<const PageId> pages) const { segments_.anticipate(pages); }

 private:
  Segments segments_;
};

/// TinyLFU's counts, up to 15, all halved after every 10 references per slot. They are exact: a
/// sketch would only add noise, and this too forgets a page within four halvings.
class RecentCounts {
 public:
  explicit RecentCounts(std::uint32_t size) : period_(std::uint64_t{10} * size) {}

  void add(PageId page) {
    std::uint8_t& count = counts_[page];
    count = std::min(count + 1, 15);
    if (++references_ % period_ == 0) {
      erase_if(counts_, [](auto& entry) { return (entry.second /= 2) == 0; });
    }
  }

  [[nodiscard]] int of(PageId page) const {
    const auto found = counts_.find(page);
    return found == counts_.end() ? 0 : found->second;
  }

 private:
  std::uint64_t period_;
  std::uint64_t references_ = 0;
  PageMap<std::uint8_t> counts_;
};

class WindowTinyLfu {
 public:
  WindowTinyLfu(Basics basics, double window, double protection)
      : window_size_(std::max(share(window, basics.size), 1U)),
        segments_(share(protection, basics.size - window_size_)),
        counts_(basics.size) {}

  Verdict request(PageId page, Residents& residents) {
    counts_.add(page);
    if (segments_.touch(page)) {
      return Verdict::hit;
    }
    if (segments_->size(Segments::window) == window_size_) {
      leave_window(residents);
    }
    segments_->push(Segments::window, page);
    return Verdict::miss;
  }

  bool erase(PageId page) { return segments_.erase(page); }
  void anticipate(std::span<const PageId> pages) const { segments_.anticipate(pages); }

 private:
  void leave_window(Residents& residents) {
    const auto candidate = segments_->oldest(Segments::window);
    const auto victim = segments_.victim();
    segments_->move(candidate, Segments::probation);
    if (residents.full()) {
      const bool admitted =
          victim != Segments::Queues::none &&
          counts_.of(segments_.page_of(candidate)) > counts_.of(segments_.page_of(victim));
      residents.evict(segments_->erase(admitted ? victim : candidate));
    }
  }

  std::uint32_t window_size_;
  Segments segments_;
  RecentCounts counts_;
};

}  // namespace

Design slru_design() {
  return {"slru",
          "segmented LRU: pages that were hit are protected from new ones",
          "Karedla, Love and Wherry",
          {protected_parameter},
          [](Settings& settings, Basics basics) {
            return plan_queues<SegmentedLru>(basics, settings.probability(protected_parameter));
          }};
}

Design wtinylfu_design() {
  return {"wtinylfu",
          "an LRU window, then segmented LRU for the pages that are used more often",
          "Einziger, Friedman and Manes",
          {window_parameter, protected_parameter},
          [](Settings& settings, Basics basics) {
            return plan_queues<WindowTinyLfu>(basics, settings.probability(window_parameter),
                                              settings.probability(protected_parameter));
          }};
}

}  // namespace tessera
