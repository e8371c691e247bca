// One model's misses, and how far its reduction can be trusted.
#pragma once

#include "emulator/analysis/estimate/cold_start.h"
#include "emulator/analysis/estimate/timed_weights.h"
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
  [[nodiscard]] std::optional<Interval> interval(const Score& baseline,
                                                 const StreamInfo& stream) const;
  /// The same, for timed bursts that ran these instructions.
  [[nodiscard]] std::optional<Interval> timed_interval(const Score& baseline,
                                                       const Weights& instructions,
                                                       const StreamInfo& stream) const;
  /// How many more weighted misses the main parts of timed bursts would have had at the rate of
  /// their lead-ins. Where that is many, the pages in use drift, and the main parts begin cold too.
  [[nodiscard]] double drift(const Weights& instructions) const;
  /// Half the width of the 95% interval of that.
  [[nodiscard]] double drift_margin(const Weights& instructions) const;

 private:
  [[nodiscard]] std::optional<Interval> interval_of(const Score& baseline,
                                                    std::size_t reading) const;

  bool has_gaps_;
  bool follows_cold_start_;
  ColdStart cold_start_;
  Tally plain_;
  Tally plain_sure_;
  /// Under each of the weights, and then under the first without the cold start.
  std::array<Tally, Weights().size() + 1> readings_;
};

}  // namespace tessera
