#pragma once

#include "emulator/analysis/charts/heat_map.h"
#include "emulator/analysis/charts/variants.h"
#include "emulator/analysis/curves/lru_curve.h"

namespace tessera {

/// What a page draws beyond the table, gathered in memory that does not grow with the stream.
struct ChartData {
  explicit ChartData(const ComparisonPlan& plan);

  /// Without the families' trials. `lru` may be null.
  [[nodiscard]] Details details(const LruCurve* lru, std::uint64_t distinct_pages) const;

  std::vector<Family> families;
  std::vector<Tally> over_time;  ///< By row.
  HeatMapper heat;
};

}  // namespace tessera
