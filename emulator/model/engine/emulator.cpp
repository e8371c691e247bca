#include "emulator/model/engine/emulator.h"

#include <tbb/parallel_for.h>

namespace tessera {

Emulator::Emulator(std::span<const ModelSpec> specs, Simd isa) {
  for (const ModelSpec& spec : specs) {
    flat_ = flat_ && spec.levels.size() == 1;
    std::vector<Level>& levels = models_.emplace_back();
    for (const LevelSpec& level : spec.levels) {
      const auto grouping = groupings_.try_emplace(level.granularity, level.granularity).first;
      levels.emplace_back(level, grouping->second, best_simd(isa));
    }
  }
}

void Emulator::feed(const Batch& batch, const Observer& observer, std::size_t warming_up) {
  if (batch.empty()) {
    return;
  }
  const std::vector<Invalidation> invalidations = known_pages_.resolve(batch);
  const bool simple = flat_ && batch.threads.empty() && !known_pages_.needed();
  tbb::parallel_for(std::ptrdiff_t{0}, std::ssize(groupings_), [&](std::ptrdiff_t index) {
    std::next(groupings_.begin(), index)->second.update(batch, invalidations, simple);
  });
  const auto play = [&](std::size_t model) {
    std::vector<Level>& levels = models_[model];
    if (levels.empty()) {
      return;
    }
    std::vector<Verdict> verdicts(batch.size());
    levels.back().warm_up_for(warming_up);
    levels.front().access_all(batch, verdicts);
    for (std::size_t level = 1; level < levels.size(); ++level) {
      levels[level].access_missed(batch, verdicts);
    }
    if (batch.size() > 0) {
      observer(model, levels.back().keys(), verdicts);
    }
  };
  // One task each, so that no thread waits at the batch's end while another has several left.
  tbb::parallel_for(std::size_t{0}, models_.size(), play, tbb::simple_partitioner());
}

}  // namespace tessera
