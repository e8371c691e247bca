// The search for the design that checks the fewest slots, and misses about as little as full LRU.
#pragma once

#include "emulator/analysis/evaluator.h"

namespace tessera {

struct Search {
  /// Its rows are full LRU, and then the best design at each number of slots checked that did
  /// better than all with fewer. The last one is the answer, unless that is full LRU itself.
  Projection projection;
  double within = 0;  ///< A share of full LRU's misses.
  std::size_t tried = 0;
  bool found = false;

  [[nodiscard]] const RowResult& answer() const {
    return found ? projection.rows.back() : projection.rows.front();
  }
};

/// `source` must have one stream. Throws an Error if that is too thin to judge by. An empty
/// one gives no rows.
Search search(Source& source, std::uint32_t size, double within, const Resources& resources);

}  // namespace tessera
