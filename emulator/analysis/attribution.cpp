#include "emulator/analysis/attribution.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace tessera {
namespace {

const std::string unknown_name = "(unknown)";

template <class Id>
const std::string* name_in(const std::map<Id, std::string>& names, std::uint32_t id,
                           const std::string* otherwise) {
  const auto name = names.find(Id{id});
  return name == names.end() ? otherwise : &name->second;
}

/// Calls `visit(i)` for each miss, eight verdicts at a time.
void for_each_miss(std::span<const Verdict> verdicts, const Stretch& stretch, auto visit) {
  for (std::size_t first = stretch.begin; first < stretch.end; first += sizeof(std::uint64_t)) {
    std::uint64_t eight = 0;
    if (first + sizeof eight <= stretch.end) {
      std::memcpy(&eight, &verdicts[first], sizeof eight);
    } else {
      std::memcpy(&eight, &verdicts[first], stretch.end - first);
    }
    for (; eight != 0; eight &= eight - 1) {
      visit(first + std::countr_zero(eight) / 8);
    }
  }
}

}  // namespace

void Attribution::Counts::add(std::uint32_t id, double weight) {
  id = std::min(id, most_ids);
  if (id >= counts_.size()) {
    counts_.resize(id + 1);
  }
  counts_[id] += weight;
}

void Attribution::locate(const Batch& batch) {
  std::size_t next = 0;
  const auto place_up_to = [&](std::size_t end) {
    if (changes_ > 0) {
      placed_.resize(batch.distinct_pages);
      mappings_.resize(batch.size());
      for (std::size_t i = next; i < end; ++i) {
        Placed& placed = placed_[raw(batch.ids[i])];
        if (placed.as_of != changes_) {
          placed = {mapping_at(batch.spaces[i], batch.pages[i]), changes_};
        }
        mappings_[i] = placed.mapping;
      }
    }
    next = end;
  };
  for (const Event& event : batch.events) {
    if (event.kind == Event::Kind::mapping && event.value > 0) {
      place_up_to(event.position);
      map(event);
    }
  }
  place_up_to(batch.size());
}

void Attribution::map(const Event& event) {
  const std::uint32_t beyond = mapping_at(event.space, event.end());
  boundaries_.erase(boundaries_.lower_bound({event.space, event.first}),
                    boundaries_.lower_bound({event.space, event.end()}));
  boundaries_[{event.space, event.first}] = raw(event.name) + 1;
  boundaries_[{event.space, event.end()}] = beyond;
  ++changes_;
}

std::uint32_t Attribution::mapping_at(SpaceId space, PageNumber page) const {
  const auto after = boundaries_.upper_bound({space, page});
  return after == boundaries_.begin() ? 0 : std::prev(after)->second;
}

void Attribution::add(std::size_t row, const Batch& batch, std::span<const Verdict> verdicts,
                      std::span<const Stretch> stretches) {
  if (batch.sites.empty() && mappings_.empty()) {
    return;
  }
  for (const Stretch& stretch : stretches) {
    const auto count = [&](Row& counts, double weight) {
      for_each_miss(verdicts, stretch, [&](std::size_t i) {
        if (!batch.sites.empty()) {
          counts.sites.add(raw(batch.sites[i]), weight);
        }
        if (!mappings_.empty()) {
          counts.mappings.add(mappings_[i], weight);
        }
      });
    };
    count(rows_[row], stretch.weights[0]);
    if (row == 0 && stretch.weights[0] != 1) {
      count(rows_.back(), 1);
    }
  }
}

template <class Name>
std::vector<Culprit> Attribution::gather(Counts Row::*counts, Name name_of_id, double scale) const {
  std::map<std::string, std::vector<double>> by_name;
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    const std::span<const double> by_id = (rows_[row].*counts).by_id();
    for (std::uint32_t id = 0; id < by_id.size(); ++id) {
      if (const std::string* name = by_id[id] > 0 ? name_of_id(id) : nullptr) {
        by_name.try_emplace(*name, rows_.size()).first->second[row] += by_id[id];
      }
    }
  }
  std::vector<Culprit> culprits;
  for (const auto& [name, sums] : by_name) {
    Culprit culprit{name};
    for (const double sum : std::span(sums).first(sums.size() - 1)) {
      culprit.misses.push_back(std::llround(sum * scale));
    }
    culprit.evidence = sums.back() > 0 ? std::llround(sums.back()) : culprit.misses[0];
    if (culprit.misses[0] > 0) {
      culprits.push_back(std::move(culprit));
    }
  }
  std::stable_sort(culprits.begin(), culprits.end(),
                   [](const Culprit& a, const Culprit& b) { return a.misses[0] > b.misses[0]; });
  return culprits;
}

Culprits Attribution::culprits(const StreamInfo& stream, double scale) const {
  const auto function = [&](std::uint32_t id) {
    return name_in(stream.symbols, id, &unknown_name);
  };
  const auto line = [&](std::uint32_t id) { return name_in(stream.lines, id, nullptr); };
  const auto mapping = [&](std::uint32_t id) {
    return name_in(stream.mappings, id - 1, &unknown_name);
  };
  return {gather(&Row::sites, function, scale), gather(&Row::sites, line, scale),
          gather(&Row::mappings, mapping, scale)};
}

}  // namespace tessera
