#include "emulator/analysis/compare/comparison.h"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <cmath>

#include "emulator/analysis/compare/cost.h"
#include "emulator/analysis/estimate/evidence.h"
#include "emulator/analysis/estimate/probe_weights.h"
#include "emulator/analysis/estimate/timed_weights.h"

namespace tessera {
namespace {

constexpr std::size_t most_hot_pages = 20;

std::vector<FileUse> files_of(const StreamStats& stats, const StreamInfo& stream) {
  std::vector<FileUse> files;
  if (!StreamTraits(stream).is_page_cache || stream.paths.empty()) {
    return files;
  }
  for (const auto& [space, extent] : stats.spaces) {
    const auto path = stream.paths.find(space);
    files.push_back({extent, path != stream.paths.end() ? path->second : "(unknown)"});
  }
  std::stable_sort(files.begin(), files.end(),
                   [](const FileUse& a, const FileUse& b) { return a.references > b.references; });
  return files;
}

std::unique_ptr<Weigher> weigher_for(const ComparisonPlan& plan,
                                     std::span<const ModelSpec> models) {
  if (plan.traits.is_timed) {
    return std::make_unique<TimedWeigher>(
        TimedWeigher::Warmup{plan.thread_warmup_pages, plan.thread_warmup_bursts,
                             plan.ended_threads},
        models, plan.rows.size());
  }
  return plan.weigh_bursts ? std::make_unique<ProbeWeigher>() : std::make_unique<Weigher>();
}

}  // namespace

Comparison::Comparison(ComparisonPlan plan, Simd isa, KeepRow keep)
    : plan_(std::move(plan)),
      keep_(std::move(keep)),
      charts_(plan_.request.details && !plan_.rows.empty() ? std::optional<ChartData>(plan_)
                                                           : std::nullopt),
      specs_(add_models()),
      emulator_(specs_, isa),
      weigher_(weigher_for(plan_, specs_)),
      attribution_(plan_.rows.size(), plan_.weigh_bursts) {
  for (std::size_t model = 0; model < models_.size(); ++model) {
    if (models_[model].explained) {
      emulator_.diagnose(model);
    }
    if (plan_.traits.is_page_cache && model < plan_.rows.size()) {
      emulator_.count_fetches(model);
    }
  }
  if (const auto& curve = plan_.request.curve) {
    lru_.emplace(
        LruCurve::Options{plan_.traits.is_tlb ? Scope::thread : Scope::shared, curve->sample_rate});
  } else if (charts_ && suits_lru_curve(plan_)) {
    lru_.emplace(LruCurve::Options{plan_.rows.front().spec.last().scope});
  }
}

std::vector<ModelSpec> Comparison::add_models() {
  std::vector<ModelSpec> specs;
  const auto add = [&](ModelSpec spec, std::optional<std::size_t> row, bool may_be_cold,
                       bool explained) {
    const Score score(spec.last(), plan_.traits.has_gaps, plan_.traits.cold_start && may_be_cold);
    models_.push_back({.row = row, .score = score, .explained = explained});
    specs.push_back(std::move(spec));
  };
  const Request& request = plan_.request;
  for (std::size_t row = 0; row < plan_.rows.size(); ++row) {
    const ModelSpec& spec = plan_.rows[row].spec;
    add(spec, row, row == 0, request.explain || (spec.last().is_memory && !request.plain));
  }
  for (std::size_t row = 0; row < plan_.rows.size(); ++row) {
    const ModelSpec& spec = plan_.rows[row].spec;
    for (std::uint64_t run = 1; run < request.seeds && spec.randomised(); ++run) {
      add(parse_spec(spec.text, {.seed_offset = run}), row, false, false);
    }
  }
  for (const Family& family : charts_ ? charts_->families : std::span<const Family>()) {
    for (const ModelSpec& spec : family.specs) {
      add(spec, {}, family.varies == Family::Varies::size, family.varies == Family::Varies::sink);
    }
  }
  return specs;
}

void Comparison::feed(const Batch& batch) {
  stats_.add(batch);
  const std::size_t first = warm_up(batch);
  if (plan_.traits.is_page_cache && !plan_.rows.empty()) {
    sorter_.begin(batch, first);
  }
  const std::vector<Stretch> stretches = weigher_->weigh(batch, first);
  const bool attributes = !plan_.request.plain;
  const auto observe = [&](std::size_t index, const Keys& keys, std::span<const Verdict> verdicts) {
    Model& model = models_[index];
    model.score.add(keys, batch.threads, verdicts, stretches);
    weigher_->observe(index, keys, verdicts);
    if (model.row != index) {
      return;
    }
    sorter_.add(verdicts, model.kinds);
    if (attributes) {
      attribution_.add(index, batch, verdicts, stretches);
    }
    if (charts_) {
      charts_->over_time[index].add(verdicts);
    }
    if (keep_ && !keep_(index)) {
      model.kept = false;
      emulator_.retire(index);
    }
  };
  const bool thinned = plan_.traits.is_sampled && stats_.period > 0;
  tbb::parallel_invoke([&] { emulator_.feed(thinned ? unthin_(batch) : batch, observe, first); },
                       [&] { lru_ ? lru_->feed(batch, first) : void(); },
                       [&] { charts_ ? charts_->heat.add(batch) : void(); });
  if (attributes) {
    attribution_.finish(batch, stretches);
  }
  if (plan_.traits.is_sampled) {
    hot_pages_.add(batch);
  }
}

std::size_t Comparison::warm_up(const Batch& batch) {
  std::size_t count = 0;
  for (; !warm_ && count < batch.size(); ++count) {
    warm_ = plan_.warmup.over_at(warmup_);
    if (warm_) {
      break;
    }
    ++warmup_.references;
    warmup_.distinct_pages += raw(batch.ids[count]) == warmup_.distinct_pages ? 1 : 0;
  }
  return count;
}

double Comparison::scale() const {
  const double weighted = baseline().weighted_misses();
  return weighted > 0 ? static_cast<double>(baseline().misses()) / weighted
                      : weigher_->scale_without_misses();
}

double Comparison::scale_of(std::size_t model) const {
  // Thin evidence is shown as it was seen, or it could pass for there being nothing to save.
  return scale() * (has_enough_misses(baseline()) ? weigher_->correction(model).kept : 1);
}

std::uint64_t Comparison::misses_of(std::size_t model) const {
  return std::llround(models_[model].score.weighted_misses() * scale_of(model));
}

std::optional<Interval> Comparison::interval_of(std::size_t model, const StreamInfo& stream) const {
  return models_[model].score.interval(baseline(), stream, weigher_->correction(model),
                                       weigher_->correction(0));
}

Traffic Comparison::traffic_of(std::size_t row) const {
  const auto warm = [](const Model& model) {
    return static_cast<double>(model.score.misses() - model.kinds.cold);
  };
  const Model& model = models_[row];
  const Granularity entry = plan_.rows[row].spec.last().granularity;
  const std::uint64_t pages_each = raw(entry.page) / raw(base_page) * entry.arity;
  Traffic traffic{
      emulator_.fetched(row).value_or((model.score.misses() - model.kinds.writes) * pages_each),
      model.kinds.cold};
  if (warm(models_[0]) > 0) {
    traffic.warm_reduction = 1 - warm(model) / warm(models_[0]);
  }
  return traffic;
}

RowResult Comparison::result_of(std::size_t row, const StreamInfo& stream) const {
  RowResult result{plan_.rows[row], misses_of(row)};
  const LevelSpec& level = result.spec.last();
  if (plan_.traits.is_tlb && !level.is_memory) {
    result.cost = cost_of(level.granularity, stream, stats_.distinct_pages, emulator_.groups(row));
  }
  result.too_small = level.size < StreamTraits(stream).least_size;
  if (result.too_small) {
    return result;
  }
  std::vector<std::uint64_t> runs{result.misses};
  for (std::size_t model = plan_.rows.size(); model < models_.size(); ++model) {
    if (models_[model].row == row) {
      runs.push_back(misses_of(model));
    }
  }
  if (runs.size() > 1) {
    result.seeds = SeedSpread::of(std::move(runs));
  }
  if (plan_.traits.is_page_cache) {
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

void Comparison::add_reductions(Projection& projection) const {
  projection.too_thin = why_too_thin(projection, baseline());
  weigher_->conclude(projection, scale());
  const RowResult& first = projection.rows.front();
  const auto misses = static_cast<double>(first.misses);
  for (std::size_t i = 0; i < projection.rows.size() && projection.too_thin.empty(); ++i) {
    if (RowResult& row = projection.rows[i]; can_judge(row, projection)) {
      row.reduction = 1 - static_cast<double>(row.misses) / misses;
      row.interval = interval_of(i, projection.stream);
      if (projection.instructions > 0) {
        row.mpki = 1000 * static_cast<double>(row.misses) / *projection.instructions;
      }
      if (row.seeds) {
        row.seeds->reduction = 1 - row.seeds->mean / (first.seeds ? first.seeds->mean : misses);
      }
    }
  }
}

Details Comparison::details(const StreamInfo& stream) const {
  Details details = charts_->details(lru_ ? &*lru_ : nullptr, stats_.distinct_pages);
  std::size_t model =
      std::ranges::count_if(models_, [](const Model& each) { return each.row.has_value(); });
  for (TriedFamily& family : details.families) {
    for (; family.trials.size() < family.specs.size(); ++model) {
      const Score& score = models_[model].score;
      const Diagnosis* diagnosis = emulator_.diagnosis(model);
      family.trials.push_back(
          {misses_of(model), score.doubtful_misses(), interval_of(model, stream),
           diagnosis != nullptr ? diagnosis->misses_by_bin : std::vector<std::uint64_t>()});
    }
  }
  return details;
}

Curves Comparison::curves(const StreamInfo& stream) const {
  const CurveRequest& request = *plan_.request.curve;
  const std::uint64_t least = StreamTraits(stream).least_size;
  const auto sizes = request.sizes.empty() ? ladder_of_sizes(std::max(stats_.distinct_pages, least))
                                           : request.sizes;
  Curves curves{request.sample_rate ? std::optional(lru_->rate()) : std::nullopt,
                lru_->points_at(sizes), plan_.curves, lru_->drops(), lru_->working_sets()};
  const auto unasked_and_unknown = [&](const CurvePoint& point) {
    return request.sizes.empty() && point.size < least;
  };
  std::size_t row = 0;
  for (DesignCurve& design : curves.designs) {
    for (CurvePoint& point : design.points) {
      point.misses = misses_of(row++);
    }
    std::erase_if(design.points, unasked_and_unknown);
  }
  std::erase_if(curves.lru, unasked_and_unknown);
  std::erase_if(curves.drops, [least](const Drop& drop) { return drop.from < least; });
  return curves;
}

Projection Comparison::result(const StreamInfo& stream) const {
  Projection projection{
      .stream = stream, .census = stats_, .warmup = warmup_.references + weigher_->warmup()};
  if (plan_.request.curve) {
    projection.curves = curves(stream);
  }
  if (stats_.references == 0 && !plan_.request.plain) {
    return projection;
  }
  for (std::size_t row = 0; row < plan_.rows.size(); ++row) {
    if (models_[row].kept) {
      projection.rows.push_back(result_of(row, stream));
    }
  }
  projection.capacity = plan_.capacity;
  projection.stream.notes.insert(projection.stream.notes.end(), plan_.notes.begin(),
                                 plan_.notes.end());
  note_limits(projection, plan_.request);
  if (plan_.request.plain || projection.rows.empty()) {
    return projection;
  }
  add_reductions(projection);
  projection.files = files_of(stats_, stream);
  if (!projection.rows.front().too_small) {
    std::vector<double> scales;
    for (std::size_t row = 0; row < plan_.rows.size(); ++row) {
      scales.push_back(scale_of(row));
    }
    projection.culprits = attribution_.culprits(stream, scales);
  }
  projection.hot_pages = hot_pages_.hottest(most_hot_pages);
  projection.weighted = plan_.weigh_bursts;
  if (charts_) {
    projection.details = std::make_shared<Details>(details(stream));
  }
  return projection;
}

}  // namespace tessera
