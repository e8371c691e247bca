#include "emulator/analysis/charts/chart_data.h"

#include <tbb/parallel_invoke.h>

#include <cmath>

namespace tessera {
namespace {

constexpr std::size_t windows_over_time = 128;
constexpr std::size_t heat_rows = 80;

std::vector<ModelSpec> all_specs(std::span<const Family> families) {
  std::vector<ModelSpec> specs;
  for (const Family& family : families) {
    specs.insert(specs.end(), family.specs.begin(), family.specs.end());
  }
  return specs;
}

/// Sixteen to each doubling, from the families' least size until every page fits.
std::vector<std::uint64_t> fine_ladder(std::span<const Family> families, std::uint64_t pages) {
  std::uint64_t least = std::max<std::uint64_t>(pages / 32, 1);
  for (const ModelSpec& spec : all_specs(families)) {
    least = std::min<std::uint64_t>(least, spec.last().size);
  }
  std::vector<std::uint64_t> sizes{least};
  while (sizes.back() < pages) {
    sizes.push_back(sizes.back() + std::max<std::uint64_t>(sizes.back() / 22, 1));
  }
  return sizes;
}

}  // namespace

Detailer::Detailer(const Lineup& lineup, Simd isa)
    : families_(variants_of(lineup)),
      emulator_(all_specs(families_), isa),
      over_time_(lineup.rows.size(), Tally(windows_over_time)) {
  for (const Family& family : families_) {
    for (const ModelSpec& spec : family.specs) {
      if (family.varies == Family::Varies::sink) {
        emulator_.diagnose(scores_.size());
      }
      scores_.emplace_back(spec.last(), lineup.fidelity,
                           lineup.cold_start && family.varies == Family::Varies::size);
    }
  }
  if (suits_lru_curve(lineup)) {
    lru_.emplace(LruCurve::Options{.scope = lineup.rows.front().spec.last().scope});
  }
}

void Detailer::feed(const Batch& batch, std::span<const Stretch> stretches, std::size_t first) {
  const auto observe = [&](std::size_t model, const Keys& keys, std::span<const Verdict> verdicts) {
    scores_[model].add(keys, batch.threads, verdicts, stretches);
  };
  tbb::parallel_invoke([&] { emulator_.feed(batch, observe, first); }, [&] { heat_.add(batch); },
                       [&] {
                         if (lru_) {
                           lru_->feed(batch, first);
                         }
                       });
}

Details Detailer::result(const StreamInfo& stream, const Extent& extent, const Score& baseline,
                         double scale) const {
  Details details{.over_time = over_time_, .heat = heat_.result(heat_rows)};
  std::size_t model = 0;
  for (const Family& family : families_) {
    TriedFamily& tried = details.families.emplace_back(TriedFamily{family});
    for (tried.trials.resize(family.specs.size()); Trial & trial : tried.trials) {
      trial.misses = std::llround(scores_[model].weighted_misses() * scale);
      trial.doubtful = scores_[model].doubtful_misses();
      trial.interval = scores_[model].interval(baseline, stream);
      if (const Diagnosis* diagnosis = emulator_.diagnosis(model)) {
        trial.misses_by_bin = diagnosis->misses_by_bin;
      }
      ++model;
    }
  }
  if (lru_) {
    const std::vector<std::uint64_t> sizes = fine_ladder(families_, extent.distinct_pages);
    for (std::size_t i = 0; const std::uint64_t misses : lru_->misses_at(sizes)) {
      details.lru.push_back({sizes[i++], misses});
    }
  }
  return details;
}

}  // namespace tessera
