#include "emulator/model/engine/emulator.h"

#include <tbb/parallel_for.h>

#include "emulator/model/engine/level.h"

namespace tessera {

struct Emulator::State {
  KnownPages known_pages;
  Groupings groupings;
  std::vector<std::vector<Level>> models;
  bool may_skip_masks = true;  // No model has a second level, or a diagnosis.

  Level& last(std::size_t model) { return models[model].back(); }
};

Emulator::Emulator(std::span<const ModelSpec> specs, Simd isa) : state_(std::make_unique<State>()) {
  for (const ModelSpec& spec : specs) {
    state_->may_skip_masks &= spec.levels.size() == 1;
    std::vector<Level>& levels = state_->models.emplace_back();
    for (const LevelSpec& level : spec.levels) {
      const auto grouping = state_->groupings.try_emplace(level.granularity, level.granularity);
      levels.emplace_back(level, grouping.first->second, best_simd(isa));
    }
  }
}

Emulator::~Emulator() = default;

void Emulator::feed(const Batch& batch, const Observer& observer, std::size_t warming_up) {
  auto& [known_pages, groupings, models, may_skip_masks] = *state_;
  if (batch.empty() || models.empty()) {
    return;
  }
  const std::vector<Invalidation> invalidations = known_pages.resolve(batch);
  const bool simple = may_skip_masks && batch.threads.empty() && !known_pages.needed();
  tbb::parallel_for(std::ptrdiff_t{0}, std::ssize(groupings), [&](std::ptrdiff_t index) {
    std::next(state_->groupings.begin(), index)->second.update(batch, invalidations, simple);
  });
  const auto play = [&](std::size_t model) {
    std::vector<Level>& levels = state_->models[model];
    if (levels.empty()) {
      return;
    }
    std::vector<Verdict> verdicts(batch.size());
    levels.back().begin(batch, warming_up);
    levels.front().access_all(batch, verdicts);
    for (std::size_t level = 1; level < levels.size(); ++level) {
      levels[level].access_missed(batch, verdicts);
    }
    if (batch.size() > 0) {
      observer(model, levels.back().keys(), verdicts);
    }
  };
  // One task each, so that no thread waits at the batch's end while another has several left.
  tbb::parallel_for(std::size_t{0}, models.size(), play, tbb::simple_partitioner());
}

void Emulator::retire(std::size_t model) { state_->models[model].clear(); }

void Emulator::diagnose(std::size_t model) {
  state_->last(model).diagnose();
  state_->may_skip_masks = false;
}

void Emulator::count_fetches(std::size_t model) { state_->last(model).count_fetches(); }

const Diagnosis* Emulator::diagnosis(std::size_t model) const {
  return state_->last(model).diagnosis();
}
std::optional<std::uint64_t> Emulator::fetched(std::size_t model) const {
  return state_->last(model).fetched();
}
std::uint32_t Emulator::groups(std::size_t model) const { return state_->last(model).groups(); }
const Readahead* Emulator::readahead(std::size_t model) const {
  return state_->last(model).readahead();
}

}  // namespace tessera
