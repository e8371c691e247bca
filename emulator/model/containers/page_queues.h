// For fully associative policies that move pages between queues, and remember some that have left.
// Such a policy is a class with:
//
//   Policy(Basics, extra arguments…)
//   Verdict request(PageId page, Residents& residents)
//   bool erase(PageId page)      takes it out, and says whether it was resident
//   void anticipate(pages)       optional: tells its queues which pages come next
//
// It calls `residents.evict(page)` for each page that leaves the cache. A missed page always
// enters.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "emulator/model/containers/page_index.h"
#include "emulator/model/containers/rings.h"
#include "emulator/model/design.h"

namespace tessera {

/// Queues of pages, each from oldest to newest. A page is in at most one, and carries a count.
template <class Name, std::size_t queues>
class PageQueues {
 public:
  using Handle = std::uint32_t;
  static constexpr Handle none = UINT32_MAX;

  struct State {
    Name queue{};
    std::uint8_t count = 0;
  };

  /// Has `page`, `queue` and `count`.
  auto& operator[](Handle node) { return nodes_[node]; }
  [[nodiscard]] std::uint32_t size(Name queue) const { return sizes_[raw(queue)]; }
  [[nodiscard]] std::size_t total() const { return nodes_.size(); }
  [[nodiscard]] Handle oldest(Name queue) const {
    if (size(queue) == 0) {
      return none;
    }
    const Handle node = rings_.oldest(raw(queue));
    prefetch_after(node);
    return node;
  }
  [[nodiscard]] Handle newer(Handle node) const {
    const Handle next = rings_.newer(node);
    if (next != none) {
      prefetch_after(next);
    }
    return next;
  }
  [[nodiscard]] Handle find(PageId page) const { return nodes_.find(page); }

  /// Starts loading what requests for `pages` will need.
  void anticipate(std::span<const PageId> pages) const {
    nodes_.anticipate(pages, [this](Handle node) { rings_.prefetch(node); });
  }

  Handle push(Name queue, PageId page) {
    const Handle node = nodes_.insert(page);
    rings_.admit(node);
    link(node, queue);
    return node;
  }

  /// Makes it the newest of `queue`, and returns its page.
  PageId move(Handle node, Name queue) {
    unlink(node);
    link(node, queue);
    return nodes_[node].page;
  }

  /// Forgets it, and returns its page.
  PageId erase(Handle node) {
    unlink(node);
    return nodes_.erase(node);
  }

  /// Forgets the page if it is in one of `among`, and says whether it was.
  bool erase_from(std::initializer_list<Name> among, PageId page) {
    const Handle node = find(page);
    if (node == none || std::count(among.begin(), among.end(), nodes_[node].queue) == 0) {
      return false;
    }
    erase(node);
    return true;
  }

  /// Forgets the oldest pages of `queue`, until it has no more than `most`.
  void trim(Name queue, std::uint32_t most) {
    while (size(queue) > most) {
      erase(oldest(queue));
    }
  }

 private:
  /// Whoever asks for a node by its place in a queue is likely to evict it, and then the next.
  void prefetch_after(Handle node) const {
    if (!nodes_.large()) {
      return;
    }
    nodes_.prefetch_clearing(node);
    if (const Handle next = rings_.newer(node); next != none) {
      nodes_.prefetch(next);
      rings_.prefetch(next);
    }
  }

  void link(Handle node, Name queue) {
    nodes_[node].queue = queue;
    rings_.push_newest(raw(queue), node);
    ++sizes_[raw(queue)];
  }

  void unlink(Handle node) {
    rings_.remove(node);
    --sizes_[raw(nodes_[node].queue)];
  }

  PageTable<State> nodes_;
  Rings rings_{queues};
  std::array<std::uint32_t, queues> sizes_{};
};

/// How full a cache is, and what the current request has evicted.
class Residents {
 public:
  explicit Residents(std::uint32_t size) : room_(size) {}

  [[nodiscard]] bool full() const { return room_ == 0; }
  void evict(PageId page) {
    evicted_ = page;
    ++room_;
  }

  void vacate() { ++room_; }

  /// Ends a request, and returns the page that it evicted.
  PageId settle(Verdict verdict) {
    room_ -= raw(verdict);
    return std::exchange(evicted_, no_page);
  }

 private:
  std::uint32_t room_;
  PageId evicted_ = no_page;
};

template <class Policy>
class QueueCache final : public Cache {
 public:
  QueueCache(std::uint32_t size, Policy policy) : policy_(std::move(policy)), residents_(size) {}

  void erase(const Keys& keys) override {
    for (const PageId page : keys.ids) {
      if (policy_.erase(page)) {
        residents_.vacate();
        release_slot(page);
      }
    }
  }

 private:
  [[gnu::flatten]] void access_block(Keys keys, Outcomes outcomes) override {
    if constexpr (requires { policy_.anticipate(keys.ids); }) {
      policy_.anticipate(keys.ids);
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Verdict verdict = policy_.request(keys.ids[i], residents_);
      const PageId evicted = residents_.settle(verdict);
      outcomes.record(
          i, {verdict, outcomes.tracked() ? slot_for(keys.ids[i], evicted) : Slot{}, evicted});
    }
  }

  [[gnu::noinline]] Slot slot_for(PageId page, PageId evicted) {
    release_slot(evicted);
    return Slot{slots_.find_or_insert(page)};
  }

  void release_slot(PageId page) {
    if (const auto slot = slots_.find(page); slot != PageTable<>::none) {
      slots_.erase(slot);
    }
  }

  Policy policy_;
  Residents residents_;
  PageTable<> slots_;  // A page's node is its slot. Kept only if someone asks for slots.
};

/// `arguments` go to the policy's constructor. Being fully associative, it is its own twin.
template <class Policy, class... Arguments>
Blueprint plan_queues(Basics basics, Arguments... arguments) {
  const auto build = [=](Simd) {
    return std::make_unique<QueueCache<Policy>>(basics.size, Policy(basics, arguments...));
  };
  return {.slots_checked = basics.size, .build = build, .build_twin = build};
}

template <class Policy>
Blueprint plan_plain_queues(Settings& /*settings*/, Basics basics) {
  return plan_queues<Policy>(basics);
}

}  // namespace tessera
