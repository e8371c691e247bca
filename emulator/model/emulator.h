#pragma once

#include <functional>
#include <span>
#include <vector>

#include "emulator/model/level.h"

namespace tessera {

/// Plays one stream through any number of models at once, on TBB's threads.
class Emulator : Interface {
 public:
  /// Receives one model's verdicts on a batch. Calls for different models may overlap.
  /// `keys` are the batch's references as the model's last level names them.
  using Observer =
      std::function<void(std::size_t model, const Keys& keys, std::span<const Verdict> verdicts)>;

  explicit Emulator(std::span<const ModelSpec> specs, Simd path = best_simd());

  /// Takes each batch of the stream in turn.
  void feed(const Batch& batch, const Observer& observer);

 private:
  Groupings groupings_;
  std::vector<std::vector<Level>> models_;
};

}  // namespace tessera
