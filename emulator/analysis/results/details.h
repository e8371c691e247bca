// What a report's page draws beyond the table. It comes from the same pass over the stream.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "emulator/analysis/charts/heat_map.h"
#include "emulator/analysis/charts/variants.h"
#include "emulator/analysis/curves.h"

namespace tessera {

/// How one spec of a family did, counted as a row is.
struct Trial {
  std::uint64_t misses = 0;
  std::uint64_t doubtful = 0;  ///< Where the size varies: the misses that a cold start may explain.
  std::optional<Interval> interval;          ///< Of the reduction, for a stream that is not exact.
  std::vector<std::uint64_t> misses_by_bin;  ///< Where the sink varies. They have no weights.
};

struct TriedFamily : Family {
  std::vector<Trial> trials;  ///< By spec.
};

struct Details {
  std::vector<TriedFamily> families;
  std::vector<CurvePoint> lru;   ///< Empty unless it `suits_lru_curve`.
  std::vector<Tally> over_time;  ///< By row, with the warm-up and without weights.
  HeatMap heat;
};

}  // namespace tessera
