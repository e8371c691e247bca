#pragma once

#include <functional>
#include <span>
#include <vector>

#include "emulator/model/engine/level.h"

namespace tessera {

/// Plays one stream through any number of models at once, on TBB's threads.
class Emulator : Interface {
 public:
  /// Receives one model's verdicts on a batch. Calls for different models may overlap.
  /// `keys` are the batch's references as the model's last level names them.
  using Observer =
      std::function<void(std::size_t model, const Keys& keys, std::span<const Verdict> verdicts)>;

  explicit Emulator(std::span<const ModelSpec> specs, Simd isa = best_simd());

  /// Takes each batch of the stream in turn. Its first `warming_up` references stay out of any
  /// diagnosis.
  void feed(const Batch& batch, const Observer& observer, std::size_t warming_up = 0);

  /// Frees a model, which then gets no more batches. Its own call of the observer may do this.
  void retire(std::size_t model) { models_[model].clear(); }

  /// Explains the misses of this model's last level. Call it before the first batch.
  void diagnose(std::size_t model) {
    models_[model].back().diagnose();
    flat_ = false;
  }
  /// Null unless it was asked for.
  [[nodiscard]] const Diagnosis* diagnosis(std::size_t model) const {
    return models_[model].back().diagnosis();
  }

  /// How many entries of this model's last level would hold all that the stream has touched.
  /// 0 where an entry is a base page.
  [[nodiscard]] std::uint32_t groups(std::size_t model) const {
    return models_[model].back().groups();
  }

  /// Null unless this model reads ahead.
  [[nodiscard]] const Readahead* readahead(std::size_t model) const {
    return models_[model].back().readahead();
  }

 private:
  KnownPages known_pages_;
  Groupings groupings_;
  std::vector<std::vector<Level>> models_;
  bool flat_ = true;  // No model has a second level, or a diagnosis.
};

}  // namespace tessera
