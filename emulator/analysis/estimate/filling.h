// Misses that bursts show only because they have yet to fill a model.
//
// A program that seldom misses gives too few entries to fill a model that reaches far, though the
// real one would have been full long ago. Its empty slots would hold some of the entries that no
// burst has touched so far. How many there are of those follows from how many were seen in just one
// burst, and in just two: Chao's estimate of the number of species.
#pragma once

#include <map>
#include <unordered_map>

#include "emulator/analysis/estimate/played_burst.h"

namespace tessera {

/// For one model.
class Filling {
 public:
  explicit Filling(std::uint32_t slots) : slots_(slots) {}

  void add(const PlayedBurst& burst);
  /// The weighted misses that a full model would be expected to have turned into hits.
  [[nodiscard]] double excess_misses() const;

 private:
  struct Thread {
    std::unordered_map<PageNumber, std::uint32_t> bursts_of_entry;
    double seen_once = 0;
    double seen_twice = 0;
    std::vector<double> weights;  // Of the first miss on each entry, until the model was full.
  };

  std::uint32_t slots_;
  std::map<std::uint32_t, Thread> threads_;
};

}  // namespace tessera
