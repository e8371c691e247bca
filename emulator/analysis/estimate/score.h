// One model's misses, and how far its reduction can be trusted.
#pragma once

#include "emulator/analysis/estimate/cold_start.h"
#include "emulator/analysis/estimate/weights.h"
#include "emulator/analysis/results/tally.h"

namespace tessera {

class Score {
 public:
  /// On an exact stream it follows the cold start only if asked to, since that takes time.
  Score(const LevelSpec& level, bool has_gaps, bool follow_cold_start = false)
      : has_gaps_(has_gaps),
        follows_cold_start_(follow_cold_start || has_gaps),
        cold_start_(level) {}

  void add(const Keys& keys, std::span<const std::uint32_t> threads,
           std::span<const Verdict> verdicts, std::span<const Stretch> stretches);

  /// As they happened in the model.
  [[nodiscard]] std::uint64_t misses() const { return plain_.misses(); }
  [[nodiscard]] double weighted_misses() const;
  /// Those that are not owed to the cold start. Kept only if that is followed.
  [[nodiscard]] std::uint64_t sure_misses() const { return plain_sure_.misses(); }
  [[nodiscard]] std::uint64_t doubtful_misses() const {
    return follows_cold_start_ ? misses() - sure_misses() : 0;
  }
  [[nodiscard]] bool warmed_up() const { return cold_start_.over(); }

  /// Of the reduction, for a stream with gaps. Nothing if there is too little to tell.
  /// It reaches from the reduction as the model had it to the one with the corrections.
  [[nodiscard]] std::optional<Interval> interval(const Score& baseline, const StreamInfo& stream,
                                                 Correction own, Correction of_baseline) const;

 private:
  bool has_gaps_;
  bool follows_cold_start_;
  ColdStart cold_start_;
  Tally plain_;
  Tally plain_sure_;
  /// Under each of the weights, and then under the first without the cold start.
  std::array<Tally, Weights().size() + 1> readings_;
};

}  // namespace tessera
