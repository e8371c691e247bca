// For fully associative policies that move pages between queues, and remember some that have left.
// Such a policy is a class with:
//
//   Policy(Basics, extra arguments…)
//   Verdict request(PageId page, Residents& residents)
//   bool erase(PageId page)      takes it out, and says whether it was resident
//
// It calls `residents.evict(page)` for each page that leaves the cache. A missed page always
// enters.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "emulator/model/design.h"
#include "emulator/model/page_map.h"
#include "emulator/model/slot_pool.h"

namespace tessera {

/// Queues of pages, each from oldest to newest. A page is in at most one, and carries a count.
template <class Name, std::size_t queues>
class PageQueues {
 public:
  using Handle = std::uint32_t;
  static constexpr Handle none = UINT32_MAX;

  struct Node {
    PageId page;
    Name queue;
    std::uint8_t count;
    Handle older;
    Handle newer;
  };

  PageQueues() {
    for (Handle head = 0; head < queues; ++head) {
      nodes_.push_back({no_page, static_cast<Name>(head), 0, head, head});
    }
  }

  Node& operator[](Handle node) { return nodes_[node]; }
  [[nodiscard]] std::uint32_t size(Name queue) const { return sizes_[raw(queue)]; }
  [[nodiscard]] std::size_t total() const { return node_of_.size(); }
  [[nodiscard]] Handle oldest(Name queue) const { return newer(raw(queue)); }
  [[nodiscard]] Handle newer(Handle node) const {
    return nodes_[node].newer < queues ? none : nodes_[node].newer;
  }
  [[nodiscard]] Handle find(PageId page) const {
    const auto found = node_of_.find(page);
    return found == node_of_.end() ? none : found->second;
  }

  Handle push(Name queue, PageId page) {
    if (spare_.empty()) {
      spare_.push_back(static_cast<Handle>(nodes_.size()));
      nodes_.push_back({});
    }
    const Handle node = spare_.back();
    spare_.pop_back();
    nodes_[node] = {.page = page};
    node_of_.emplace(page, node);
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
    spare_.push_back(node);
    node_of_.erase(nodes_[node].page);
    return nodes_[node].page;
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
  void link(Handle node, Name queue) {
    const Handle head = raw(queue);
    nodes_[node].queue = queue;
    nodes_[node].newer = head;
    nodes_[node].older = std::exchange(nodes_[head].older, node);
    nodes_[nodes_[node].older].newer = node;
    ++sizes_[head];
  }

  void unlink(Handle node) {
    const Node& gone = nodes_[node];
    nodes_[gone.older].newer = gone.newer;
    nodes_[gone.newer].older = gone.older;
    --sizes_[raw(gone.queue)];
  }

  std::vector<Node> nodes_;  // The first ones head the queues.
  std::vector<Handle> spare_;
  std::array<std::uint32_t, queues> sizes_{};
  PageMap<Handle> node_of_;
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
  void access_block(Keys keys, Outcomes outcomes) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Verdict verdict = policy_.request(keys.ids[i], residents_);
      const PageId evicted = residents_.settle(verdict);
      outcomes.record(
          i, {verdict, outcomes.tracked() ? slot_for(keys.ids[i], evicted) : Slot{}, evicted});
    }
  }

  Slot slot_for(PageId page, PageId evicted) {
    release_slot(evicted);
    const auto [entry, is_new] = slots_.try_emplace(page);
    return is_new ? entry->second = pool_.take() : entry->second;
  }

  void release_slot(PageId page) {
    if (const auto found = slots_.find(page); found != slots_.end()) {
      pool_.release(found->second);
      slots_.erase(found);
    }
  }

  Policy policy_;
  Residents residents_;
  PageMap<Slot> slots_;
  SlotPool pool_;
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
