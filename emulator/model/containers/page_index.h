// From a page to its state, for loops that ask once for every reference.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "emulator/base/ids.h"
#include "emulator/base/prefetch.h"

namespace tessera {

struct NoState {};

/// Nodes, numbered from 0, that each hold a page and its `State`, and a chained hash table of them.
///
/// The table stays nearly empty, so that its branches are predictable, and it grows with the pages
/// that it holds and not with the stream's. Ids are dense, so once it has a bucket for every id it
/// stops growing and is a plain array.
template <class State = NoState>
class PageIndex {
 public:
  using Handle = std::uint32_t;
  static constexpr Handle none = UINT32_MAX;

  struct Node : State {
    PageId page = no_page;
    Handle next = none;  ///< In its bucket.
  };

  explicit PageIndex(std::uint32_t nodes = 0) : nodes_(nodes) {}

  Node& operator[](Handle node) { return nodes_[node]; }
  const Node& operator[](Handle node) const { return nodes_[node]; }
  /// Those without a page included.
  [[nodiscard]] std::span<Node> nodes() { return nodes_; }
  [[nodiscard]] std::span<const Node> nodes() const { return nodes_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] Handle find(PageId page) const {
    if (direct()) {
      return raw(page) < buckets_.size() ? buckets_[raw(page)] : none;
    }
    Handle node = buckets_[bucket_of(page)];
    while (node != none && nodes_[node].page != page) {
      node = nodes_[node].next;
    }
    return node;
  }

  /// The page must be absent, and the node without one.
  void put(Handle node, PageId page) {
    ids_ = std::max(ids_, std::size_t{raw(page)} + 1);
    if (++size_ > buckets_.size() / sparseness && !direct()) [[unlikely]] {
      grow();
    }
    nodes_[node].page = page;
    nodes_[node].next = std::exchange(buckets_[bucket_of(page)], node);
  }

  /// Takes the node's page out, and returns it.
  PageId clear(Handle node) {
    const PageId page = std::exchange(nodes_[node].page, no_page);
    Handle* link = &buckets_[bucket_of(page)];
    while (!direct() && *link != node) {
      link = &nodes_[*link].next;
    }
    *link = nodes_[node].next;
    --size_;
    return page;
  }

  /// Whether it is too large to stay in the processor's cache.
  [[nodiscard]] bool large() const { return buckets_.size() > 64U << 10U; }

  /// Starts loading what `find` will need for `pages`, and calls `prepare(node)` for the nodes that
  /// it is likely to give.
  void anticipate(std::span<const PageId> pages, auto prepare) const {
    if (!large()) {
      return;
    }
    const auto last = static_cast<Handle>(nodes_.size() - 1);
    for_each_prepared(
        pages.size(), [&](std::size_t i) { prefetch(pages[i]); },
        [&, direct = direct()](std::size_t i) {
          const Handle node = std::min(buckets_[bucket_of(pages[i])], last);
          if (!direct || !std::is_empty_v<State>) {
            prefetch(node);
          }
          prepare(node);
        });
  }
  void anticipate(std::span<const PageId> pages) const {
    anticipate(pages, [](Handle /*node*/) {});
  }
  void prefetch(PageId page) const { preload(&buckets_[bucket_of(page)]); }
  void prefetch(Handle node) const {
    preload(&nodes_[node]);
    if constexpr (!std::has_single_bit(sizeof(Node))) {
      preload(&nodes_[node].next);  // It may straddle two lines.
    }
  }
  /// Starts loading what `clear` will need.
  void prefetch_clearing(Handle node) const { prefetch(nodes_[node].page); }

 protected:
  Handle add_node() {
    if (nodes_.size() == nodes_.capacity()) {
      nodes_.reserve(4 * nodes_.size());  // Room that is never written costs nothing.
    }
    nodes_.emplace_back();
    return static_cast<Handle>(nodes_.size() - 1);
  }

 private:
  static constexpr std::size_t sparseness = 16;

  [[nodiscard]] bool direct() const { return ids_ <= buckets_.size(); }

  /// An id that fits is its own bucket. The bits above that are mixed in, which breaks up strides.
  [[nodiscard]] std::size_t bucket_of(PageId page) const {
    return (raw(page) + (std::uint64_t{raw(page)} >> bits_) * 0x9e3779b1) & mask_;
  }

  [[gnu::noinline]] void grow() {
    const std::size_t count = std::bit_ceil(std::min(ids_, size_ * sparseness));
    bits_ = std::countr_zero(count);
    mask_ = count - 1;
    buckets_.assign(count, none);
    for (Handle node = 0; node < nodes_.size(); ++node) {
      if (nodes_[node].page != no_page) {
        nodes_[node].next = std::exchange(buckets_[bucket_of(nodes_[node].page)], node);
      }
    }
  }

  std::vector<Node> nodes_;
  std::vector<Handle> buckets_{none};
  std::uint64_t bits_ = 0;
  std::size_t mask_ = 0;
  std::size_t size_ = 0;
  std::size_t ids_ = 0;  // One more than the highest that it has held.
};

/// An index that finds the nodes itself: the one freed last, or else a new one.
template <class State = NoState>
class PageTable : public PageIndex<State> {
 public:
  using Index = PageIndex<State>;
  using typename Index::Handle;

  /// The page must be absent. Its state starts afresh.
  Handle insert(PageId page) {
    const Handle node =
        spare_ == Index::none ? this->add_node() : std::exchange(spare_, (*this)[spare_].next);
    (*this)[node] = {};
    this->put(node, page);
    return node;
  }

  Handle find_or_insert(PageId page) {
    const Handle node = this->find(page);
    return node == Index::none ? insert(page) : node;
  }

  /// Returns its page.
  PageId erase(Handle node) {
    const PageId page = this->clear(node);
    (*this)[node].next = std::exchange(spare_, node);
    return page;
  }

 private:
  Handle spare_ = Index::none;  // The free nodes are chained from here.
};

}  // namespace tessera
