// The search for the design that checks the fewest slots, and misses about as little as full LRU.
#pragma once

#include <functional>

#include "emulator/analysis/results/projection.h"

namespace tessera {

/// Every design that can check fewer slots than `size`, in a spread of shapes. Fewest slots first.
std::vector<Row> candidates(std::uint32_t size, const SpecDefaults& defaults);

struct Search {
  /// Its rows are full LRU, and then the best design at each number of slots checked that did
  /// better than all with fewer. The last one is the answer, unless that is full LRU itself.
  Projection projection;
  double within = 0;  ///< A share of full LRU's misses.
  std::size_t tried = 0;
  bool found = false;
  bool truncated = false;

  [[nodiscard]] const RowResult& answer() const {
    return found ? projection.rows.back() : projection.rows.front();
  }
};

/// Plays the whole stream, once more, through the request's designs.
using Player = std::function<Projection(const Request&)>;

/// Throws an Error if the stream is too thin to judge by.
Search search(std::uint32_t size, double within, const StreamInfo& stream, const Player& play);

}  // namespace tessera
