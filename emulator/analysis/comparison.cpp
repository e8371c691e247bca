#include "emulator/analysis/comparison.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace tessera {
namespace {

/// With fewer baseline misses than this, chance alone moves a reduction by several points.
constexpr std::uint64_t least_evidence = 200;

std::vector<std::size_t> rows_of_models(const Lineup& lineup) {
  std::vector<std::size_t> rows(lineup.rows.size());
  std::iota(rows.begin(), rows.end(), 0);
  for (std::size_t row = 0; row < lineup.rows.size(); ++row) {
    rows.insert(rows.end(), lineup.rows[row].spec.randomised() ? lineup.seeds - 1 : 0, row);
  }
  return rows;
}

std::vector<ModelSpec> specs_of(const Lineup& lineup, std::span<const std::size_t> row_of_model) {
  std::vector<ModelSpec> specs;
  std::vector<std::uint64_t> runs(lineup.rows.size());
  for (const std::size_t row : row_of_model) {
    const ModelSpec& spec = lineup.rows[row].spec;
    const std::uint64_t run = runs[row]++;
    specs.push_back(run == 0 ? spec : parse_spec(spec.text, {.seed_offset = run}));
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
      row_of_model_(rows_of_models(lineup_)),
      emulator_(specs_of(lineup_, row_of_model_), path) {
  for (const std::size_t row : row_of_model_) {
    scores_.push_back({ColdStart(lineup_.rows[row].spec.last())});
  }
  for (std::size_t row = 0; lineup_.explain && row < lineup_.rows.size(); ++row) {
    emulator_.diagnose(row);
  }
}

void Comparison::feed(const Batch& batch) {
  census_.add(batch);
  const std::size_t first = warm_up(batch);
  if (lineup_.is_page_cache) {
    sorter_.begin(batch, first);
  }
  const auto observe = [&](std::size_t model, const Keys& keys, std::span<const Verdict> verdicts) {
    score(scores_[model], batch, keys, verdicts, first);
    for (std::size_t i = first; model == 0 && i < batch.sites.size(); ++i) {
      if (verdicts[i] == Verdict::miss) {
        ++site_misses_[batch.sites[i]];
      }
    }
  };
  emulator_.feed(batch, observe, first);
}

void Comparison::score(Score& score, const Batch& batch, const Keys& keys,
                       std::span<const Verdict> verdicts, std::size_t first) const {
  score.misses.add(verdicts.subspan(first));
  sorter_.add(verdicts, score.kinds);
  if (lineup_.fidelity != Fidelity::exact) {
    std::vector<Verdict> sure(verdicts.begin(), verdicts.end());
    score.cold_start.excuse(keys, batch.threads, sure);
    score.sure_misses.add(std::span(sure).subspan(first));
  }
}

// Wide enough for either reading of the doubtful misses.
std::optional<Interval> Comparison::interval_of(const Score& score) const {
  const Score& baseline = scores_.front();
  const auto all = reduction_interval(score.misses.blocks(), baseline.misses.blocks());
  const auto sure = reduction_interval(score.sure_misses.blocks(), baseline.sure_misses.blocks());
  if (!all || !sure) {
    return std::nullopt;
  }
  return Interval{std::min(all->low, sure->low), std::max(all->high, sure->high)};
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

std::string Comparison::too_thin() const {
  const Score& baseline = scores_.front();
  if (warmup_.references == census_.references) {
    return "The warm-up took every reference; give a smaller --warmup.";
  }
  if (lineup_.fidelity == Fidelity::exact) {
    return baseline.misses.misses() > 0 ? "" : "The baseline never misses after the warm-up.";
  }
  const std::uint64_t evidence = baseline.sure_misses.misses();
  if (evidence >= least_evidence) {
    return "";
  }
  return fmt::format(
      "Too little evidence: {} beyond the cold start, and a projection needs {}. {} a longer run "
      "or a higher --budget would tell.",
      counted(evidence, "baseline miss"), least_evidence,
      !baseline.cold_start.over()
          ? "Each thread's pages fit in the baseline, so there may be nothing to save;"
          : "The program may seldom miss;");
}

Traffic Comparison::traffic_of(std::size_t row) const {
  const auto warm = [](const Score& score) { return score.misses.misses() - score.kinds.cold; };
  const Score& score = scores_[row];
  const std::uint64_t pages_each =
      raw(lineup_.rows[row].spec.last().granularity.page) / raw(base_page);
  const Readahead* readahead = emulator_.readahead(row);
  Traffic traffic{readahead != nullptr ? readahead->fetched()
                                       : (score.misses.misses() - score.kinds.writes) * pages_each,
                  score.kinds.cold};
  if (const std::uint64_t baseline = warm(scores_.front()); baseline > 0) {
    traffic.warm_reduction = 1 - static_cast<double>(warm(score)) / static_cast<double>(baseline);
  }
  return traffic;
}

RowResult Comparison::result_of(std::size_t row) const {
  RowResult result{lineup_.rows[row], scores_[row].misses.misses()};
  std::vector<std::uint64_t> runs;
  for (std::size_t model = 0; model < scores_.size(); ++model) {
    if (row_of_model_[model] == row) {
      runs.push_back(scores_[model].misses.misses());
    }
  }
  if (runs.size() > 1) {
    result.seeds = SeedSpread::of(std::move(runs));
  }
  if (lineup_.is_page_cache) {
    result.traffic = traffic_of(row);
  }
  if (const Diagnosis* diagnosis = emulator_.diagnosis(row)) {
    result.explanation = {*diagnosis};
    if (diagnosis->misses_by_bin.size() > 1) {
      result.explanation->bins = BinSpread::of(diagnosis->misses_by_bin);
    }
  }
  return result;
}

Projection Comparison::result(const StreamInfo& stream) const {
  Projection projection{.stream = stream, .census = census_, .warmup = warmup_.references};
  if (census_.references == 0) {
    return projection;
  }
  projection.capacity = lineup_.capacity;
  projection.too_thin = too_thin();
  projection.files = files_of(census_, stream);
  projection.sites = sites_of(site_misses_, stream);
  std::vector<std::string>& notes = projection.stream.notes;
  notes.insert(notes.end(), lineup_.notes.begin(), lineup_.notes.end());

  const RowResult baseline = result_of(0);
  const auto misses = static_cast<double>(baseline.misses);
  for (std::size_t i = 0; i < lineup_.rows.size(); ++i) {
    RowResult& row = projection.rows.emplace_back(result_of(i));
    if (projection.too_thin.empty()) {
      row.reduction = 1 - static_cast<double>(row.misses) / misses;
      row.interval = interval_of(scores_[i]);
      if (row.seeds) {
        row.seeds->reduction =
            1 - row.seeds->mean / (baseline.seeds ? baseline.seeds->mean : misses);
      }
    }
  }
  return projection;
}

}  // namespace tessera
