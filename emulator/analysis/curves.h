// Misses against size: LRU's curve, and those of any other designs.
#pragma once

#include <string>

#include "emulator/analysis/curves/lru_curve.h"
#include "emulator/analysis/estimate/tally.h"
#include "emulator/model/engine/emulator.h"
#include "emulator/trace/stream_stats.h"

namespace tessera {

struct CurveRequest {
  std::vector<std::uint64_t> sizes;  ///< Rising. By default, a ladder up to the footprint.
  std::vector<std::string> models;   ///< Specs that lack a size.
  std::optional<double> sample_rate;
  std::uint64_t warmup = 0;

  /// Whether the stream's footprint must be known beforehand.
  [[nodiscard]] bool needs_census() const { return sizes.empty() && !models.empty(); }
};

struct CurvePoint {
  std::uint64_t size = 0;
  std::uint64_t misses = 0;
  std::string spec;  ///< Empty on LRU's own curve.
};

struct DesignCurve {
  std::string name;
  std::vector<CurvePoint> points;  ///< A default size that the design cannot have is left out.
};

struct Curves {
  StreamInfo stream;
  StreamStats census;
  std::uint64_t warmup = 0;
  std::optional<double> sample_rate;  ///< As it ended, which may be lower than was asked for.
  std::vector<CurvePoint> lru;
  std::vector<DesignCurve> designs;
  std::vector<Drop> drops;
  std::vector<WorkingSet> working_sets;
};

class CurvePlotter {
 public:
  /// Throws a UsageError if a design cannot have a size that was asked for, or any default one.
  CurvePlotter(const CurveRequest& request, const StreamInfo& stream, std::uint64_t distinct_pages,
               Simd isa = best_simd());

  /// Takes each batch of the stream in turn.
  void feed(const Batch& batch);
  [[nodiscard]] Curves result(const StreamInfo& stream) const;

 private:
  std::vector<ModelSpec> plan(const StreamInfo& stream, std::uint64_t distinct_pages);

  CurveRequest request_;
  LruCurve lru_;
  std::vector<DesignCurve> designs_;
  std::vector<Tally> tallies_;  // For the designs' points, in order.
  Emulator emulator_;
  StreamStats census_;
};

}  // namespace tessera
