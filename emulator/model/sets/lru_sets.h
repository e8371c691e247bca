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

#include "emulator/model/containers/page_index.h"
#include "emulator/model/containers/rings.h"
#include "emulator/model/containers/use_log.h"
#include "emulator/model/sets/geometry.h"
#include "emulator/model/simd/row.h"

namespace tessera {

/// Narrow sets: each is a row of tags, most recent first, that one vector compare searches.
class LruRows {
 public:
  LruRows(Geometry geometry, Simd isa) : sets_(geometry.sets), ways_(geometry.ways), isa_(isa) {
    Line empty{};
    empty.lanes.fill(raw(no_page));
    tags_.resize(std::size_t{sets_} * simd::row_width(ways_) / empty.lanes.size() + 1, empty);
  }

  template <class Body>
  void visit(const Keys& /*keys*/, Outcomes outcomes, Body body) {
    if (!outcomes.tracked()) {
      simd::with_row(isa_, ways_, [&]<class Row>(Row) {
        body(View<Row, false>{lanes(tags_), nullptr, ways_}, outcomes.untracked());
      });
      return;
    }
    if (slots_.empty()) {
      number_slots();
    }
    simd::with_row(isa_, ways_, [&]<class Row>(Row) {
      body(View<Row, true>{lanes(tags_), lanes(slots_), ways_}, outcomes);
    });
  }

  /// Returns `body(view)`, for one reference. The view names evictions but no slots, and touches
  /// nothing outside the set that it is asked about.
  Access visit_one(auto body) {
    Access access;
    simd::with_row(isa_, ways_, [&]<class Row>(Row) {
      access = body(EvictingView<Row>{{lanes(tags_), nullptr, ways_}});
    });
    return access;
  }

  void erase(std::uint32_t set, PageId page) {
    const std::size_t row = std::size_t{set} * simd::row_width(ways_);
    const int way = std::countr_zero(simd::ScalarRow::find(lanes(tags_) + row, ways_, raw(page)));
    if (way == simd::widest_row) {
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
    static bool holds(std::uint32_t found) { return found != 0; }
    void prefetch(std::uint32_t set) const { __builtin_prefetch(tags + row_of(set)); }

    // Hits and misses come at random, so nothing here branches on which it is.
    [[nodiscard]] Access use(std::uint32_t set, PageId page, std::uint32_t found) const {
      const std::size_t row = row_of(set);
      const std::uint32_t missed = holds(found) ? 0 : 1;
      Access access{.verdict = static_cast<Verdict>(missed)};
      if constexpr (tracked) {
        const int way = std::countr_zero(found | 1U << (ways - 1));
        access.slot = Slot{slots[row + way]};
        access.evicted = PageId{tags[row + way] | (missed - 1)};
        Row::push_front(slots + row, ways, found, raw(access.slot));
      }
      Row::push_front(tags + row, ways, found, raw(page));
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
  Simd isa_;
  std::vector<Line> tags_;
  std::vector<Line> slots_;
};

/// Wide sets: an index finds a page's slot, and `Order` keeps each set's slots in order of use.
template <class Order>
class LruLists {
 public:
  LruLists(Geometry geometry, Order order)
      : room_(geometry.sets, geometry.ways), order_(std::move(order)) {}

  template <class Body>
  [[gnu::flatten]] void visit(const Keys& keys, Outcomes outcomes, Body body) {
    anticipate(keys.ids);
    outcomes.tracked() ? body(*this, outcomes) : body(*this, outcomes.untracked());
  }

  [[nodiscard]] std::uint32_t find(std::uint32_t /*set*/, PageId page) const {
    return slots_.find(page);
  }
  static bool holds(std::uint32_t found) { return found != PageTable<>::none; }
  static void prefetch(std::uint32_t /*set*/) {}

  Access use(std::uint32_t set, PageId page, std::uint32_t found) {
    Access access;
    std::uint32_t slot = found;
    if (holds(found)) {
      order_.remove(slot);
    } else if (room_[set] == 0) {
      slot = order_.pop_oldest(set);
      access = {.verdict = Verdict::miss, .evicted = slots_.clear(slot)};
      slots_.put(slot, page);
      ++evictions_;
    } else {
      access.verdict = Verdict::miss;
      slot = slots_.insert(page);
      order_.admit(slot);
      --room_[set];
    }
    order_.push_newest(set, slot);
    access.slot = Slot{slot};
    return access;
  }

  void erase(std::uint32_t set, PageId page) {
    if (const std::uint32_t slot = find(set, page); holds(slot)) {
      slots_.erase(slot);
      order_.remove(slot);
      ++room_[set];
    }
  }

 private:
  void anticipate(std::span<const PageId> pages) {
    if constexpr (std::is_same_v<Order, UseLog>) {
      const std::size_t victims = slots_.large() ? std::exchange(evictions_, 0) : 0;
      order_.for_oldest(std::min(victims, pages.size()),
                        [this](std::uint32_t slot) { slots_.prefetch_clearing(slot); });
    }
    slots_.anticipate(pages, [this](std::uint32_t slot) { order_.prefetch(slot); });
  }

  std::vector<std::uint32_t> room_;  // By set.
  Order order_;
  PageTable<> slots_;
  std::size_t evictions_ = 0;  // In the last block, as a guess at the next.
};

class LruSets {
 public:
  LruSets(Geometry geometry, Simd isa) : sets_(suited_to(geometry, isa)) {}

  /// Calls `body(view, outcomes)`, each in the cheapest form that will do for `keys`.
  template <class Body>
  void visit(const Keys& keys, Outcomes outcomes, Body body) {
    std::visit([&](auto& sets) { sets.visit(keys, outcomes, body); }, sets_);
  }

  void erase(std::uint32_t set, PageId page) {
    std::visit([&](auto& sets) { sets.erase(set, page); }, sets_);
  }

  /// Whether the sets have no state in common, as `visit_one` needs.
  [[nodiscard]] bool separate() const { return std::holds_alternative<LruRows>(sets_); }
  Access visit_one(auto body) { return std::get<LruRows>(sets_).visit_one(body); }

 private:
  using Sets = std::variant<LruRows, LruLists<UseLog>, LruLists<Rings>>;

  static Sets suited_to(Geometry geometry, Simd isa) {
    if (geometry.ways <= simd::widest_row) {
      return LruRows(geometry, isa);
    }
    if (geometry.sets == 1 && geometry.ways <= UseLog::most_members) {
      return LruLists(geometry, UseLog());
    }
    return LruLists(geometry, Rings(geometry.sets));
  }

  Sets sets_;
};

}  // namespace tessera
