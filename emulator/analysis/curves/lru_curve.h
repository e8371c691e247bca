// Fully associative LRU at every size, from one pass over a stream.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "emulator/analysis/curves/working_sets.h"
#include "emulator/base/interface.h"
#include "emulator/model/engine/invalidation.h"
#include "emulator/model/spec/spec.h"
#include "emulator/trace/batch.h"

namespace tessera {

/// With a sample rate, this follows only the pages whose hash falls under a threshold, and scales
/// up: SHARDS, from Waldspurger et al., FAST 2015. The threshold falls as needed to keep to
/// `most_sampled_pages`. Whether a few hot pages are in the sample would sway the whole curve, so
/// the top of the stack is followed exactly, and the sample only divides up what lies below it.
class LruCurve : Interface {
 public:
  static constexpr std::size_t most_sampled_pages = 1 << 16;
  static constexpr std::uint64_t exact_depth = 4096;

  struct Options {
    Scope scope = Scope::shared;
    std::optional<double> sample_rate;
  };

  explicit LruCurve(Options options);
  ~LruCurve() override;

  /// Takes each batch of the stream in turn. Its first `warming_up` references are not counted.
  void feed(const Batch& batch, std::size_t warming_up);

  /// `sizes` must rise.
  [[nodiscard]] std::vector<CurvePoint> points_at(const std::vector<std::uint64_t>& sizes) const;
  /// The steepest few, by size. Each saves 5% of the references or more within 10% of its size.
  [[nodiscard]] std::vector<Drop> drops() const;
  /// In at most 64 windows of equal length, the last perhaps shorter.
  [[nodiscard]] std::vector<WorkingSet> working_sets() const;
  /// The share of the pages that are being followed.
  [[nodiscard]] double rate() const;

 private:
  class Pass;
  class ExactPass;
  class SampledPass;

  void use(const Batch& batch, std::size_t begin, std::size_t end);
  /// The references after the warm-up.
  [[nodiscard]] double counted() const;

  Options options_;
  KnownPages known_pages_;
  std::uint64_t references_ = 0;
  std::uint64_t warmup_ = 0;
  std::unique_ptr<Pass> pass_;
};

}  // namespace tessera
