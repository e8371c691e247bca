#include "emulator/analysis/compare/attribution.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

namespace tessera {
namespace {

const std::string unknown_name = "(unknown)";

template <class Id>
const std::string* name_in(const std::map<Id, std::string>& names, std::uint32_t id,
                           const std::string* otherwise) {
  const auto name = names.find(Id{id});
  return name == names.end() ? otherwise : &name->second;
}

bool is_mapping(const Event& event) {
  return event.kind == Event::Kind::mapping && event.value > 0;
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

Attribution::Attribution(std::size_t rows, bool weighted) : rows_(rows), verdicts_(rows) {
  if (weighted) {
    unweighted_.emplace();
  }
}

void Attribution::count(std::size_t row, Counts Row::*counts, std::span<const Verdict> verdicts,
                        std::span<const Stretch> stretches, auto id_of) {
  const auto add_to = [&](Row& sums, const Stretch& stretch, double weight) {
    for_each_miss(verdicts, stretch, [&](std::size_t i) { (sums.*counts).add(id_of(i), weight); });
  };
  for (const Stretch& stretch : stretches) {
    add_to(rows_[row], stretch, stretch.weights[0]);
    if (row == 0 && unweighted_) {
      add_to(*unweighted_, stretch, 1);
    }
  }
}

void Attribution::add(std::size_t row, const Batch& batch, std::span<const Verdict> verdicts,
                      std::span<const Stretch> stretches) {
  if (!batch.sites.empty()) {
    count(row, &Row::sites, verdicts, stretches,
          [&](std::size_t i) { return raw(batch.sites[i]); });
  }
  if (knows_mappings(batch)) {
    verdicts_[row].assign(verdicts.begin(), verdicts.end());
  }
}

void Attribution::finish(const Batch& batch, std::span<const Stretch> stretches) {
  if (!knows_mappings(batch)) {
    return;
  }
  locate_misses(batch);
  tbb::parallel_for(std::size_t{0}, rows_.size(), [&](std::size_t row) {
    count(row, &Row::mappings, verdicts_[row], stretches,
          [this](std::size_t i) { return mappings_[i]; });
  });
}

bool Attribution::knows_mappings(const Batch& batch) const {
  return changes_ > 0 || std::ranges::any_of(batch.events, is_mapping);
}

void Attribution::locate_misses(const Batch& batch) {
  std::vector<Verdict> in_any_row(batch.size());
  for (const std::vector<Verdict>& verdicts : verdicts_) {
    std::ranges::transform(in_any_row, verdicts, in_any_row.begin(),
                           [](Verdict a, Verdict b) { return std::max(a, b); });
  }
  placed_.resize(batch.distinct_pages);
  mappings_.resize(batch.size());
  std::size_t next = 0;
  const auto locate_up_to = [&](std::size_t end) {
    for_each_miss(in_any_row, {std::exchange(next, end), end}, [&](std::size_t i) {
      Placed& placed = placed_[raw(batch.ids[i])];
      if (placed.as_of != changes_) {
        placed = {mapping_at(batch.spaces[i], batch.pages[i]), changes_};
      }
      mappings_[i] = placed.mapping;
    });
  };
  for (const Event& event : batch.events) {
    if (is_mapping(event)) {
      locate_up_to(event.position);
      map(event);
    }
  }
  locate_up_to(batch.size());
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

template <class Name>
std::vector<Culprit> Attribution::gather(Counts Row::*counts, Name name_of_id,
                                         std::span<const double> scales) const {
  struct Sums {
    std::vector<double> by_row;
    double evidence = 0;
  };
  std::map<std::string, Sums> by_name;
  const auto sum = [&](const Row& row, auto total_in) {
    const std::span<const double> by_id = (row.*counts).by_id();
    for (std::uint32_t id = 0; id < by_id.size(); ++id) {
      if (const std::string* name = by_id[id] > 0 ? name_of_id(id) : nullptr) {
        Sums& sums = by_name[*name];
        sums.by_row.resize(rows_.size());
        *total_in(sums) += by_id[id];
      }
    }
  };
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    sum(rows_[row], [row](Sums& sums) { return &sums.by_row[row]; });
  }
  sum(unweighted_ ? *unweighted_ : rows_.front(), [](Sums& sums) { return &sums.evidence; });

  std::vector<Culprit> culprits;
  for (const auto& [name, sums] : by_name) {
    Culprit culprit{.name = name, .evidence = static_cast<std::uint64_t>(sums.evidence)};
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      culprit.misses.push_back(std::llround(sums.by_row[row] * scales[row]));
    }
    if (culprit.misses[0] > 0) {
      culprits.push_back(std::move(culprit));
    }
  }
  std::stable_sort(culprits.begin(), culprits.end(),
                   [](const Culprit& a, const Culprit& b) { return a.misses[0] > b.misses[0]; });
  return culprits;
}

Culprits Attribution::culprits(const StreamInfo& stream, std::span<const double> scales) const {
  const auto function = [&](std::uint32_t id) {
    return name_in(stream.symbols, id, &unknown_name);
  };
  const auto line = [&](std::uint32_t id) { return name_in(stream.lines, id, nullptr); };
  const auto mapping = [&](std::uint32_t id) {
    return name_in(stream.mappings, id - 1, &unknown_name);
  };
  return {gather(&Row::sites, function, scales), gather(&Row::sites, line, scales),
          gather(&Row::mappings, mapping, scales)};
}

}  // namespace tessera
