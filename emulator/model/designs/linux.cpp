// The file lists of Linux 6.1, as reclaim under a cgroup's limit runs them. A page enters the
// inactive list, its second read moves it to the active one, and pages leave from the old end of
// the inactive list. An evicted page leaves a shadow with the time. If it returns so soon that the
// active list's room would have kept it, it enters the active list at once.
#include <boost/unordered/unordered_flat_map.hpp>

#include <cmath>

#include "emulator/model/containers/page_queues.h"
#include "emulator/model/containers/slot_pool.h"
#include "emulator/model/purpose.h"
#include "emulator/trace/traits.h"

namespace tessera {
namespace {

class Linux final : public PurposefulCache {
 public:
  explicit Linux(std::uint32_t size) : size_(size), batch_(std::clamp(size / 32, 1U, 32U)) {}

  void erase(const Keys& keys) override {
    for (const PageId page : keys.ids) {
      if (const Handle node = lists_.find(page); node != Lists::none) {
        if (lists_[node].queue != shadows) {
          slots_.release(details_[node].slot);
        }
        lists_.erase(node);
      }
    }
  }

 private:
  enum Name : std::uint8_t { inactive, active, shadows };
  using Lists = PageQueues<Name, 3>;
  using Handle = Lists::Handle;

  struct Details {
    Slot slot{};
    bool referenced = false;
    std::uint64_t evicted_at = 0;
  };

  void access_block(Keys keys, Outcomes outcomes) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      Access access;
      Handle node = lists_.find(keys.ids[i]);
      if (node == Lists::none || lists_[node].queue == shadows) {
        access = {.verdict = Verdict::miss, .evicted = make_room()};
        node = admit(keys.ids[i]);
      }
      // Neither a write counts as a use, nor reading on in the page that was read last.
      if (purpose() == Purpose::read) {
        PageId& last = last_read_.try_emplace(keys.spaces[i], no_page).first->second;
        if (std::exchange(last, keys.ids[i]) != keys.ids[i]) {
          use(node);
        }
      }
      access.slot = details_[node].slot;
      outcomes.record(i, access);
    }
  }

  void use(Handle node) {
    if (std::exchange(details_[node].referenced, true) && lists_[node].queue == inactive) {
      details_[node].referenced = false;
      activate(node);
    }
  }

  void activate(Handle node) {
    lists_.move(node, active);
    ++clock_;
  }

  Handle admit(PageId page) {
    const Handle shadow = lists_.find(page);
    const bool thrashing = shadow != Lists::none && purpose() != Purpose::write &&
                           clock_ - details_[shadow].evicted_at <= lists_.size(active);
    const Handle node = shadow != Lists::none ? shadow : lists_.push(inactive, page);
    details_.resize(std::max<std::size_t>(details_.size(), node + 1));
    details_[node] = {.slot = slots_.take()};
    if (thrashing) {
      activate(node);
      thrashed_ = true;
    } else {
      lists_.move(node, inactive);
    }
    return node;
  }

  PageId make_room() {
    if (lists_.size(inactive) + lists_.size(active) < size_) {
      return no_page;
    }
    while (reclaimed_ == 0 || lists_.size(inactive) == 0) {
      reclaim();
    }
    --reclaimed_;
    const Handle victim = lists_.oldest(inactive);
    slots_.release(details_[victim].slot);
    details_[victim].evicted_at = clock_++;
    const PageId page = lists_.move(victim, shadows);
    lists_.trim(shadows, size_);  // An older one could never count as thrashing.
    return page;
  }

  // The kernel scans 1/4096 of each list, then twice as much, and so on, until it has freed a
  // batch. Here those pages stay until their slots are needed. The active list is scanned only
  // while it is too long, or pages are thrashing.
  void reclaim() {
    constexpr int gentlest = 12;
    const bool thrashed = std::exchange(thrashed_, false);
    reclaimed_ = 0;
    for (int shift = gentlest; shift >= 0 && reclaimed_ < batch_; --shift) {
      const std::uint32_t left = lists_.size(inactive) - reclaimed_;
      std::uint32_t demoted = thrashed || is_too_short(left) ? lists_.size(active) >> shift : 0;
      if (left >> shift >= batch_) {
        demoted = std::min(demoted, batch_);
      }
      reclaimed_ += std::min(left >> shift, batch_);
      for (; demoted > 0; --demoted) {
        lists_.move(lists_.oldest(active), inactive);
      }
    }
  }

  /// The active list may be as long as the inactive one, or √(10 × GiB) times as long.
  [[nodiscard]] bool is_too_short(std::uint64_t inactive_pages) const {
    const std::uint64_t gibibytes = (inactive_pages + lists_.size(active)) * raw(base_page) >> 30U;
    const auto ratio = static_cast<std::uint64_t>(std::sqrt(10 * gibibytes));
    return inactive_pages * std::max<std::uint64_t>(ratio, 1) < lists_.size(active);
  }

  std::uint32_t size_;
  std::uint32_t batch_;  // The kernel's 32, unless that is much of the cache.
  Lists lists_;
  std::vector<Details> details_;  // By handle.
  SlotPool slots_;
  boost::unordered_flat_map<SpaceId, PageId> last_read_;
  std::uint64_t clock_ = 0;      // Counts evictions and activations.
  std::uint32_t reclaimed_ = 0;  // So many of the oldest inactive pages are as good as gone.
  bool thrashed_ = false;        // Since the last reclaim.
};

Blueprint plan_linux(Settings& /*settings*/, Basics basics) {
  const auto build = [=](Simd) { return std::make_unique<Linux>(basics.size); };
  return {.slots_checked = basics.size, .build = build, .build_twin = build};
}

}  // namespace

Design linux_design() {
  return {.name = "linux",
          .summary = "the kernel's active and inactive lists, with refault detection and readahead",
          .source = "Linux 6.1",
          .plan = plan_linux,
          .readahead = usual_readahead};
}

}  // namespace tessera
