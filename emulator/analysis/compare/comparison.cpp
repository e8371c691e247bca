#include "emulator/analysis/compare/comparison.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tessera {
namespace {

/// With fewer baseline misses than this, chance alone moves a reduction by several points.
constexpr std::uint64_t least_evidence = 200;
constexpr std::size_t most_hot_pages = 20;
/// For thin evidence, by fidelity.
constexpr std::array<std::string_view, 3> other_remedies{
    " or a smaller --skip", ", a higher --budget or --tlb-source exact",
    ", a lower --pmu-period or --tlb-source exact"};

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

std::vector<FileUse> files_of(const StreamStats& census, const StreamInfo& stream) {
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

}  // namespace

Comparison::Comparison(Lineup lineup, Simd isa)
    : lineup_(std::move(lineup)),
      row_of_model_(rows_of_models(lineup_)),
      emulator_(specs_of(lineup_, row_of_model_), isa),
      kinds_(lineup_.rows.size()),
      weigher_(lineup_.weigh_bursts),
      attribution_(lineup_.rows.size(), lineup_.weigh_bursts) {
  for (const std::size_t row : row_of_model_) {
    scores_.emplace_back(lineup_.rows[row].spec.last(), lineup_.fidelity,
                         lineup_.cold_start && scores_.empty());
  }
  for (std::size_t row = 0; row < lineup_.rows.size(); ++row) {
    if (lineup_.explain || lineup_.rows[row].spec.last().is_memory) {
      emulator_.diagnose(row);
    }
  }
  if (lineup_.details) {
    detailer_.emplace(lineup_, isa);
  }
}

void Comparison::feed(const Batch& batch) {
  census_.add(batch);
  const std::size_t first = warm_up(batch);
  if (lineup_.is_page_cache) {
    sorter_.begin(batch, first);
  }
  const std::vector<Stretch> stretches = weigher_.weigh(batch, first);
  const auto observe = [&](std::size_t model, const Keys& keys, std::span<const Verdict> verdicts) {
    scores_[model].add(keys, batch.threads, verdicts, stretches);
    if (model < lineup_.rows.size()) {
      sorter_.add(verdicts, kinds_[model]);
      attribution_.add(model, batch, verdicts, stretches);
      if (detailer_) {
        detailer_->add(model, verdicts);
      }
    }
  };
  if (lineup_.fidelity == Fidelity::sampled) {
    hot_pages_.add(batch);
  }
  emulator_.feed(census_.period > 0 ? unthin_(batch) : batch, observe, first);
  attribution_.finish(batch, stretches);
  if (detailer_) {
    detailer_->feed(batch, stretches, first);
  }
}

std::size_t Comparison::warm_up(const Batch& batch) {
  std::size_t count = 0;
  for (; !warm_ && count < batch.size(); ++count) {
    warm_ = lineup_.warmup.over_at(warmup_);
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
  if (!lineup_.cold_start) {
    return baseline.misses() > 0 ? "" : "The baseline never misses after the warm-up.";
  }
  if (lineup_.fidelity == Fidelity::sampled && census_.period == 0) {
    return "These samples do not say how many misses each stands for, so they show hot pages and "
           "sites but no reductions. `tessera profile --tlb-source pmu` gives both.";
  }
  const std::uint64_t evidence = baseline.sure_misses();
  if (evidence >= least_evidence) {
    return "";
  }
  return fmt::format(
      "Too little evidence: {} beyond the cold start, and a projection needs {}. {} a longer run{} "
      "would tell.",
      counted(evidence, "baseline miss"), least_evidence,
      !baseline.warmed_up()
          ? "Each thread's pages fit in the baseline, so there may be nothing to save;"
          : "The program may seldom miss;",
      other_remedies[raw(lineup_.fidelity)]);
}

Traffic Comparison::traffic_of(std::size_t row) const {
  const auto warm = [this](std::size_t model) {
    return scores_[model].misses() - kinds_[model].cold;
  };
  const std::uint64_t pages_each =
      raw(lineup_.rows[row].spec.last().granularity.page) / raw(base_page);
  const Readahead* readahead = emulator_.readahead(row);
  Traffic traffic{readahead != nullptr ? readahead->fetched()
                                       : (scores_[row].misses() - kinds_[row].writes) * pages_each,
                  kinds_[row].cold};
  if (warm(0) > 0) {
    traffic.warm_reduction = 1 - static_cast<double>(warm(row)) / static_cast<double>(warm(0));
  }
  return traffic;
}

double Comparison::scale() const {
  const Score& baseline = scores_.front();
  return baseline.misses() > 0 ? static_cast<double>(baseline.misses()) / baseline.weighted_misses()
                               : 1;
}

// Samples say where misses fall and not in what order, so they can judge only a change of reach.
bool Comparison::can_judge(const Row& row) const {
  const Row& baseline = lineup_.rows.front();
  const LevelSpec& level = row.spec.last();
  return lineup_.fidelity != Fidelity::sampled || &row == &baseline ||
         (level.blueprint.online && level.granularity != baseline.spec.last().granularity);
}

RowResult Comparison::result_of(std::size_t row, const StreamInfo& stream) const {
  const auto misses_of = [this](std::size_t model) -> std::uint64_t {
    return std::llround(scores_[model].weighted_misses() * scale());
  };
  RowResult result{lineup_.rows[row], misses_of(row)};
  if (const LevelSpec& level = result.spec.last();
      stream.kind == StreamKind::tlb && !level.is_memory) {
    result.cost = cost_of(level.granularity, stream, census_.distinct_pages, emulator_.groups(row));
  }
  std::vector<std::uint64_t> runs;
  for (std::size_t model = 0; model < scores_.size(); ++model) {
    if (row_of_model_[model] == row) {
      runs.push_back(misses_of(model));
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
  projection.culprits = attribution_.culprits(stream, scale());
  projection.hot_pages = hot_pages_.hottest(most_hot_pages);
  projection.weighted = lineup_.weigh_bursts;
  if (detailer_) {
    projection.details =
        std::make_shared<Details>(detailer_->result(stream, census_, scores_.front(), scale()));
  }
  std::vector<std::string>& notes = projection.stream.notes;
  notes.insert(notes.end(), lineup_.notes.begin(), lineup_.notes.end());
  const bool partial_view =
      lineup_.fidelity != Fidelity::exact || stream.figure(Figure::huge_pages) > 0;
  if (partial_view && std::any_of(lineup_.rows.begin(), lineup_.rows.end(),
                                  [](const Row& row) { return row.spec.last().is_memory; })) {
    notes.emplace_back(
        "This stream lacks some of the target's pages, so memory fills and swaps less here than it "
        "would. Record it with --tlb-source exact --small-pages.");
  }

  const RowResult baseline = result_of(0, stream);
  const auto misses = static_cast<double>(baseline.misses);
  for (std::size_t i = 0; i < lineup_.rows.size(); ++i) {
    RowResult& row = projection.rows.emplace_back(result_of(i, stream));
    if (projection.too_thin.empty() && can_judge(lineup_.rows[i])) {
      row.reduction = 1 - static_cast<double>(row.misses) / misses;
      row.interval = scores_[i].interval(scores_.front(), stream);
      if (row.seeds) {
        row.seeds->reduction =
            1 - row.seeds->mean / (baseline.seeds ? baseline.seeds->mean : misses);
      }
    }
  }
  return projection;
}

}  // namespace tessera
