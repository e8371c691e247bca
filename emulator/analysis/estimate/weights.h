// How much each reference of a batch counts for.
#pragma once

#include <array>
#include <vector>

#include "emulator/analysis/results/projection.h"
#include "emulator/base/interface.h"
#include "emulator/model/cache.h"
#include "emulator/trace/batch.h"

namespace tessera {

/// The likeliest reading first, then with misses that are cheap, and with misses that are dear.
using Weights = std::array<double, 3>;

/// A run of references that count alike. Those in no stretch do not count.
struct Stretch {
  std::size_t begin;
  std::size_t end;
  Weights weights;
};

/// The share of a model's weighted misses that it would have had in a stream with no gaps.
struct Correction {
  double kept = 1;
  double least_kept = 1;
};

/// As it stands, it counts every reference as one. Each kind of burst has a class of its own.
class Weigher : public Interface {
 public:
  /// Takes each batch of the stream in turn. No stretch begins before `first`.
  virtual std::vector<Stretch> weigh(const Batch& batch, std::size_t first) {
    return {{first, batch.size(), {1, 1, 1}}};
  }
  /// Then takes each model's verdicts on that batch. Calls for different models may overlap.
  virtual void observe(std::size_t /*model*/, const Keys& /*keys*/,
                       std::span<const Verdict> /*verdicts*/) {}

  [[nodiscard]] virtual Correction correction(std::size_t /*model*/) const { return {}; }
  /// The references that it left out as a warm-up, beyond those before `first`.
  [[nodiscard]] virtual std::uint64_t warmup() const { return 0; }
  /// What takes weighted counts back to plain ones, where the baseline has no misses to tell by.
  [[nodiscard]] virtual double scale_without_misses() const { return 1; }
  /// Adds what only it knows, before the reductions are worked out. Counts are times `scale`.
  virtual void conclude(Projection& /*projection*/, double /*scale*/) const {}
};

}  // namespace tessera
