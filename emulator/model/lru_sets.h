// Sets that each keep their pages in order of use. `LruSets::visit` hands a design's loop a view:
//
//   found = view.find(set, page)     looks, and changes nothing
//   view.holds(found)                whether the page is there
//   view.use(set, page, found)       makes it the most recent, evicting the least if it is new
//   view.prefetch(set)
#pragma once

#include <numeric>
#include <utility>
#include <variant>
#include <vector>

#include "emulator/model/geometry.h"
#include "emulator/model/page_map.h"
#include "emulator/model/simd/row.h"

namespace tessera {

/// Narrow sets: each is a row of tags, most recent first, that one vector compare searches.
class LruRows {
 public:
  LruRows(Geometry geometry, Simd path) : sets_(geometry.sets), ways_(geometry.ways), path_(path) {
    Line empty{};
    empty.lanes.fill(raw(no_page));
    tags_.resize(std::size_t{sets_} * simd::row_width(ways_) / empty.lanes.size() + 1, empty);
  }

  template <class Body>
  void visit(Outcomes outcomes, Body body) {
    if (!outcomes.tracked()) {
      simd::with_row(path_, ways_, [&]<class Row>(Row) {
        body(View<Row, false>{lanes(tags_), nullptr, ways_}, outcomes.untracked());
      });
      return;
    }
    if (slots_.empty()) {
      number_slots();
    }
    simd::with_row(path_, ways_, [&]<class Row>(Row) {
      body(View<Row, true>{lanes(tags_), lanes(slots_), ways_}, outcomes);
    });
  }

  /// Returns `body(view)`, for one reference. The view names evictions but no slots, and touches
  /// nothing outside the set that it is asked about.
  Access visit_one(auto body) {
    Access access;
    simd::with_row(path_, ways_, [&]<class Row>(Row) {
      access = body(EvictingView<Row>{{lanes(tags_), nullptr, ways_}});
    });
    return access;
  }

  void erase(std::uint32_t set, PageId page) {
    const std::size_t row = std::size_t{set} * simd::row_width(ways_);
    const std::uint32_t way = simd::ScalarRow::find(lanes(tags_) + row, ways_, raw(page));
    if (way == ways_) {
      return;
    }
    const auto send_back = [&](std::uint32_t* first) {
      std::rotate(first + way, first + way + 1, first + ways_);
    };
    lanes(tags_)[row + way] = raw(no_page);
    send_back(lanes(tags_) + row);
    if (!slots_.empty()) {
      send_back(lanes(slots_) + row);
    }
  }

 private:
  struct alignas(64) Line {
    std::array<std::uint32_t, 16> lanes;
  };

  static std::uint32_t* lanes(std::vector<Line>& lines) {
    return reinterpret_cast<std::uint32_t*>(lines.data());
  }

  template <class Row, bool tracked>
  struct View {
    std::uint32_t* tags;
    std::uint32_t* slots;  // Each tag's slot, moved in step with it.
    std::uint32_t ways;

    [[nodiscard]] std::size_t row_of(std::uint32_t set) const {
      return std::size_t{set} * Row::width(ways);
    }
    [[nodiscard]] std::uint32_t find(std::uint32_t set, PageId page) const {
      return Row::find(tags + row_of(set), ways, raw(page));
    }
    [[nodiscard]] bool holds(std::uint32_t found) const { return found < ways; }
    void prefetch(std::uint32_t set) const { __builtin_prefetch(tags + row_of(set)); }

    // Hits and misses come at random, so nothing here branches on which it is.
    [[nodiscard]] Access use(std::uint32_t set, PageId page, std::uint32_t found) const {
      const std::size_t row = row_of(set);
      const std::uint32_t missed = holds(found) ? 0 : 1;
      const std::uint32_t way = found - missed;
      Access access{.verdict = static_cast<Verdict>(missed)};
      if constexpr (tracked) {
        access.slot = Slot{slots[row + way]};
        access.evicted = PageId{tags[row + way] | (missed - 1)};
        Row::push_front(slots + row, way, raw(access.slot));
      }
      Row::push_front(tags + row, way, raw(page));
      return access;
    }
  };

  template <class Row>
  struct EvictingView : View<Row, false> {
    [[nodiscard]] Access use(std::uint32_t set, PageId page, std::uint32_t found) const {
      const PageId oldest{this->tags[this->row_of(set) + this->ways - 1]};
      return {.verdict = View<Row, false>::use(set, page, found).verdict,
              .evicted = this->holds(found) ? no_page : oldest};
    }
  };

  void number_slots() {
    slots_.resize(tags_.size());
    for (std::size_t set = 0; set < sets_; ++set) {
      std::uint32_t* row = lanes(slots_) + set * simd::row_width(ways_);
      std::iota(row, row + ways_, set * ways_);
    }
  }

  std::uint32_t sets_;
  std::uint32_t ways_;
  Simd path_;
  std::vector<Line> tags_;
  std::vector<Line> slots_;
};

/// Wide sets: each is a ring of slots, and a hash map finds a page's slot.
class LruRings {
 public:
  explicit LruRings(Geometry geometry)
      : ways_(geometry.ways), sets_(geometry.sets), filled_(sets_), nodes_(sets_) {
    for (std::uint32_t set = 0; set < sets_; ++set) {
      nodes_[set] = {no_page, set, set};
    }
  }

  template <class Body>
  void visit(Outcomes outcomes, Body body) {
    body(*this, outcomes);
  }

  [[nodiscard]] std::uint32_t find(std::uint32_t /*set*/, PageId page) const {
    const auto found = node_of_.find(page);
    return found == node_of_.end() ? absent : found->second;
  }
  static bool holds(std::uint32_t found) { return found != absent; }
  static void prefetch(std::uint32_t /*set*/) {}

  Access use(std::uint32_t set, PageId page, std::uint32_t found) {
    Access access;
    std::uint32_t node = found;
    if (!holds(found)) {
      node = filled_[set] < ways_ ? add_node(set) : nodes_[set].newer;
      access = {.verdict = Verdict::miss, .evicted = std::exchange(nodes_[node].page, page)};
      node_of_.erase(access.evicted);
      node_of_.emplace(page, node);
    }
    move_to_front(set, node);
    access.slot = Slot{node - sets_};
    return access;
  }

  void erase(std::uint32_t set, PageId page) {
    if (const std::uint32_t node = find(set, page); holds(node)) {
      node_of_.erase(std::exchange(nodes_[node].page, no_page));
      if (nodes_[set].newer != node) {
        move_to_front(nodes_[set].newer, node);
      }
    }
  }

 private:
  static constexpr std::uint32_t absent = UINT32_MAX;

  /// Node `set` heads that set's ring: its `older` is the most recent page, its `newer` the least.
  struct Node {
    PageId page;
    std::uint32_t older;
    std::uint32_t newer;
  };

  std::uint32_t add_node(std::uint32_t set) {
    const auto node = static_cast<std::uint32_t>(nodes_.size());
    nodes_.push_back({no_page, node, node});
    ++filled_[set];
    return node;
  }

  void move_to_front(std::uint32_t head, std::uint32_t node) {
    Node& moved = nodes_[node];
    nodes_[moved.older].newer = moved.newer;
    nodes_[moved.newer].older = moved.older;
    moved.newer = head;
    moved.older = std::exchange(nodes_[head].older, node);
    nodes_[moved.older].newer = node;
  }

  std::uint32_t ways_;
  std::uint32_t sets_;
  std::vector<std::uint32_t> filled_;
  std::vector<Node> nodes_;
  PageMap<std::uint32_t> node_of_;
};

class LruSets {
 public:
  LruSets(Geometry geometry, Simd path)
      : sets_(geometry.ways <= simd::widest_row ? Sets(LruRows(geometry, path))
                                                : Sets(LruRings(geometry))) {}

  /// Calls `body(view, outcomes)`, each in the cheapest form that will do.
  template <class Body>
  void visit(Outcomes outcomes, Body body) {
    std::visit([&](auto& sets) { sets.visit(outcomes, body); }, sets_);
  }

  void erase(std::uint32_t set, PageId page) {
    std::visit([&](auto& sets) { sets.erase(set, page); }, sets_);
  }

  /// Whether the sets have no state in common, as `visit_one` needs.
  [[nodiscard]] bool separate() const { return std::holds_alternative<LruRows>(sets_); }
  Access visit_one(auto body) { return std::get<LruRows>(sets_).visit_one(body); }

 private:
  using Sets = std::variant<LruRows, LruRings>;
  Sets sets_;
};

}  // namespace tessera
