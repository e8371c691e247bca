#include "emulator/analysis/comparison.h"

#include <fmt/core.h>

#include <algorithm>

namespace tessera {
namespace {

/// With fewer baseline misses than this, chance alone moves a reduction by several points.
constexpr std::uint64_t least_evidence = 200;

std::vector<ModelSpec> specs_of(const Lineup& lineup) {
  std::vector<ModelSpec> specs;
  for (const Row& row : lineup.rows) {
    specs.push_back(row.spec);
  }
  return specs;
}

std::vector<FileUse> files_of(const Census& census, const StreamInfo& stream) {
  std::vector<FileUse> files;
  if (stream.kind != StreamKind::page_cache || stream.paths.empty()) {
    return files;
  }
  for (const auto& [space, extent] : census.spaces) {
    const auto path = stream.paths.find(space);
    files.push_back({extent, path != stream.paths.end() ? path->second : "(unknown)"});
  }
  std::stable_sort(files.begin(), files.end(),
                   [](const FileUse& a, const FileUse& b) { return a.references > b.references; });
  return files;
}

std::vector<SiteMisses> sites_of(const std::unordered_map<SiteId, std::uint64_t>& site_misses,
                                 const StreamInfo& stream) {
  std::map<std::string, std::uint64_t> by_symbol;
  for (const auto& [site, misses] : site_misses) {
    const auto symbol = stream.symbols.find(site);
    by_symbol[symbol != stream.symbols.end() ? symbol->second : "(unknown)"] += misses;
  }
  std::vector<SiteMisses> sites;
  sites.reserve(by_symbol.size());
  for (const auto& [symbol, misses] : by_symbol) {
    sites.push_back({symbol, misses});
  }
  std::stable_sort(sites.begin(), sites.end(),
                   [](const SiteMisses& a, const SiteMisses& b) { return a.misses > b.misses; });
  return sites;
}

}  // namespace

Comparison::Comparison(Lineup lineup, Simd path)
    : lineup_(std::move(lineup)),
      emulator_(specs_of(lineup_), path),
      tallies_(lineup_.rows.size()) {}

void Comparison::feed(const Batch& batch) {
  census_.add(batch);
  const std::size_t first = warm_up(batch);
  emulator_.feed(batch, [&](std::size_t row, std::span<const Verdict> verdicts) {
    tallies_[row].add(verdicts.subspan(first));
    for (std::size_t i = first; row == 0 && i < batch.sites.size(); ++i) {
      if (verdicts[i] == Verdict::miss) {
        ++site_misses_[batch.sites[i]];
      }
    }
  });
}

std::size_t Comparison::warm_up(const Batch& batch) {
  std::size_t count = 0;
  for (; !warm_ && count < batch.size(); ++count) {
    warm_ = warmup_.references == lineup_.warmup.references ||
            warmup_.distinct_pages == lineup_.warmup.distinct_pages;
    if (warm_) {
      break;
    }
    ++warmup_.references;
    warmup_.distinct_pages += raw(batch.ids[count]) == warmup_.distinct_pages ? 1 : 0;
  }
  return count;
}

std::string Comparison::too_thin(Fidelity fidelity) const {
  const std::uint64_t misses = tallies_.front().misses();
  if (warmup_.references == census_.references) {
    return "The warm-up took every reference; give a smaller --warmup.";
  }
  if (fidelity == Fidelity::exact) {
    return misses > 0 ? "" : "The baseline never misses after the warm-up: nothing to save.";
  }
  // Until the baseline could be full, a page's first reference may well have been a hit.
  const bool filled = census_.distinct_pages > lineup_.rows.front().spec.last().size;
  const std::uint64_t doubtful = filled ? 0 : census_.distinct_pages - warmup_.distinct_pages;
  const std::uint64_t evidence = misses - std::min(misses, doubtful);
  if (evidence >= least_evidence) {
    return "";
  }
  return fmt::format(
      "Too little evidence: {} beyond the cold start, and a projection needs {}. Either the "
      "program seldom misses, or it needs a longer run or a higher --budget.",
      counted(evidence, "baseline miss"), least_evidence);
}

Projection Comparison::result(const StreamInfo& stream) const {
  Projection projection{.stream = stream, .census = census_, .warmup = warmup_.references};
  if (census_.references == 0) {
    return projection;
  }
  projection.capacity = lineup_.capacity;
  projection.too_thin = too_thin(stream.fidelity);
  projection.files = files_of(census_, stream);
  projection.sites = sites_of(site_misses_, stream);
  std::vector<std::string>& notes = projection.stream.notes;
  notes.insert(notes.end(), lineup_.notes.begin(), lineup_.notes.end());

  const Tally& baseline = tallies_.front();
  for (std::size_t i = 0; i < lineup_.rows.size(); ++i) {
    RowResult row{lineup_.rows[i], tallies_[i].misses()};
    if (projection.too_thin.empty()) {
      row.reduction = 1 - static_cast<double>(row.misses) / static_cast<double>(baseline.misses());
      if (stream.fidelity != Fidelity::exact) {
        row.interval = reduction_interval(tallies_[i].blocks(), baseline.blocks());
      }
    }
    projection.rows.push_back(std::move(row));
  }
  return projection;
}

}  // namespace tessera
