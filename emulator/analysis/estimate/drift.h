// Misses that bursts show only because the pages in use move on between them.
//
// A burst that is too short to fill a model finds it full of earlier bursts' entries. That is
// harmless if every burst draws on the same pages. But a merge sort works on one part of its input
// at a time, and the real TLB would have been full of that part. It shows in where a burst's late
// misses fall: nearer to its own early misses than to those of earlier bursts.
#pragma once

#include <deque>
#include <map>
#include <span>
#include <unordered_map>

#include "emulator/analysis/estimate/played_burst.h"

namespace tessera {

/// For one model.
class Drift {
 public:
  explicit Drift(std::uint32_t slots) : slots_(slots) {}

  void add(const PlayedBurst& burst);

  [[nodiscard]] double weighted_misses() const { return weight_; }
  /// The share of those that would have hit, had the model seen the gaps too. It may be negative.
  [[nodiscard]] double share() const;
  [[nodiscard]] double standard_error() const;

 private:
  /// Where some misses fell, by neighbourhood.
  class Spread {
   public:
    void add(PageNumber entry, int count = 1);
    /// How many of them lie, on average, in the neighbourhood of one of `entries`.
    [[nodiscard]] double near(std::span<const PageNumber> entries) const;

   private:
    std::unordered_map<PageNumber, int> counts_;
  };
  /// A thread's latest misses, as many as the model has slots.
  struct History {
    std::deque<PageNumber> entries;
    Spread spread;
  };

  /// What takes a gain in the chance of a hit to a share of the misses.
  [[nodiscard]] double scale() const;

  std::uint32_t slots_;
  std::map<std::uint32_t, History> threads_;
  // Sums over the bursts, of their weighted misses (w), of the chance that their model's stale
  // entries gave a hit (h), and of what fresh ones would have added to that (g).
  double weight_ = 0;
  double wh_ = 0;
  double wg_ = 0;
  double ww_ = 0;
  double wwg_ = 0;
  double wwgg_ = 0;
};

}  // namespace tessera
