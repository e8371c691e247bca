#include "emulator/analysis/charts/heat_map.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tessera {
namespace {

void fold_windows(HeatRow& row) {
  for (std::size_t i = 1; i < row.counts.size(); ++i) {
    row.counts[i / 2] += std::exchange(row.counts[i], 0);
  }
}

}  // namespace

void HeatRow::absorb(const HeatRow& other) {
  first = std::min(first, other.first);
  last = std::max(last, other.last);
  counts.resize(other.counts.size());
  std::ranges::transform(counts, other.counts, counts.begin(), std::plus());
}

void HeatMapper::add(const Batch& batch) {
  auto event = batch.events.begin();
  const auto follow_bursts = [&](std::size_t position) {
    for (; event != batch.events.end() && event->position <= position; ++event) {
      burst_began_ = event->kind == Event::Kind::burst_begin ? event->value : burst_began_;
    }
  };
  for (std::size_t i = 0; i < batch.size(); ++i, ++references_) {
    if (references_ >> window_shift_ << window_shift_ == references_) {
      follow_bursts(i);
      begin_window(batch.times.empty() ? burst_began_ : batch.times[i]);
    }
    const PageNumber page = batch.pages[i];
    Space& space = space_of(batch.spaces[i]);
    HeatRow& range = space.ranges[page >> space.shift];
    if (range.counts.empty()) {
      range.counts.resize(most_windows);
      ++ranges_;
    }
    range.first = std::min(range.first, page);
    range.last = std::max(range.last, page);
    ++range.counts[references_ >> window_shift_];
    ++space.references;
    if (ranges_ > most_ranges) {
      widen_ranges();
    }
  }
  follow_bursts(batch.size());
}

void HeatMapper::begin_window(std::optional<std::uint64_t> time) {
  if (references_ >> window_shift_ == most_windows) {
    ++window_shift_;
    fold_windows(others_);
    for (auto& [id, space] : spaces_) {
      for (auto& [key, range] : space.ranges) {
        fold_windows(range);
      }
    }
    for (std::size_t window = 0; 2 * window < times_.size(); ++window) {
      times_[window] = times_[2 * window];
    }
    times_.resize(times_.size() / 2);
  }
  if (time) {
    times_.resize((references_ >> window_shift_) + 1, *time);
  }
}

HeatMapper::Space& HeatMapper::space_of(SpaceId id) {
  if (spaces_.size() == most_spaces && !spaces_.contains(id)) {
    const std::vector<SpaceId> order = busiest_first();
    for (std::size_t rank = most_spaces / 2; rank < most_spaces; ++rank) {
      for (const auto& [key, range] : spaces_[order[rank]].ranges) {
        others_.absorb(range);
        --ranges_;
      }
      spaces_.erase(order[rank]);
    }
  }
  return spaces_[id];
}

void HeatMapper::widen_ranges() {
  const auto ranges_of = [](const auto& entry) { return entry.second.ranges.size(); };
  while (ranges_ > most_ranges * 3 / 4) {
    Space& space = std::ranges::max_element(spaces_, {}, ranges_of)->second;
    ranges_ -= space.ranges.size();
    for (auto& [key, range] : std::exchange(space.ranges, {})) {
      if (const auto [wider, is_new] = space.ranges.try_emplace(key >> 1U); is_new) {
        wider->second = std::move(range);
      } else {
        wider->second.absorb(range);
      }
    }
    ranges_ += space.ranges.size();
    ++space.shift;
  }
}

std::vector<SpaceId> HeatMapper::busiest_first() const {
  std::vector<SpaceId> order;
  order.reserve(spaces_.size());
  for (const auto& [id, space] : spaces_) {
    order.push_back(id);
  }
  std::ranges::stable_sort(order, std::greater(),
                           [this](SpaceId id) { return spaces_.at(id).references; });
  return order;
}

HeatMap HeatMapper::result(std::size_t rows) const {
  // A larger space gets more of the rows, but not so many more that a small one has none.
  const auto claim = [](const Space& space) {
    return std::sqrt(std::ldexp(space.ranges.size(), static_cast<int>(space.shift)));
  };
  HeatMap map{.window = std::uint64_t{1} << window_shift_, .times = times_};
  HeatRow others = others_;
  double claims = 0;
  for (const SpaceId id : busiest_first()) {
    const Space& space = spaces_.at(id);
    if (map.bands.size() < most_bands && space.references >= references_ / 100) {
      map.bands.push_back({id});
      claims += claim(space);
      continue;
    }
    for (const auto& [key, range] : space.ranges) {
      others.absorb(range);
    }
  }
  for (HeatBand& band : map.bands) {
    const Space& space = spaces_.at(*band.space);
    const double share = std::max(static_cast<double>(rows) * claim(space) / claims, 4.0);
    const auto ranges_each = static_cast<std::size_t>(std::ceil(space.ranges.size() / share));
    for (std::size_t i = 0; const auto& [key, range] : space.ranges) {
      (i++ % ranges_each == 0 ? band.rows.emplace_back() : band.rows.back()).absorb(range);
    }
  }
  if (others.first <= others.last) {
    map.bands.push_back({.rows = {others}});
  }
  for (HeatBand& band : map.bands) {
    for (HeatRow& row : band.rows) {
      row.counts.resize((references_ + map.window - 1) / map.window);
    }
  }
  return map;
}

}  // namespace tessera
