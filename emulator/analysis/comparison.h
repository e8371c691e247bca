#pragma once

#include <unordered_map>

#include "emulator/analysis/projection.h"
#include "emulator/model/emulator.h"

namespace tessera {

/// Plays one stream through a lineup, and sets each row against the first.
class Comparison {
 public:
  explicit Comparison(Lineup lineup, Simd path = best_simd());

  /// Takes each batch of the stream in turn.
  void feed(const Batch& batch);

  /// `stream` must be complete: its trace has been read to the end.
  [[nodiscard]] Projection result(const StreamInfo& stream) const;

 private:
  /// How many of the batch's first references belong to the warm-up.
  std::size_t warm_up(const Batch& batch);
  [[nodiscard]] std::string too_thin(Fidelity fidelity) const;

  Lineup lineup_;
  Emulator emulator_;
  Census census_;
  std::vector<Tally> tallies_;
  std::unordered_map<SiteId, std::uint64_t> site_misses_;
  Extent warmup_;
  bool warm_ = false;
};

}  // namespace tessera
