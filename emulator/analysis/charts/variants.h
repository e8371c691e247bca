// Designs near those of a plan, to show what its size, its ways and a heat sink are worth.
#pragma once

#include "emulator/analysis/plan/comparison_plan.h"

namespace tessera {

/// Variants take about 100 bytes for each slot of the design that they vary.
inline constexpr std::uint32_t most_slots_to_vary = 16 << 20;

/// None for samples, which can judge only a change of reach, nor for a baseline that is too large.
std::vector<Family> variants_of(const ComparisonPlan& plan);

/// Whether LRU's curve from one pass counts misses as the rows do.
bool suits_lru_curve(const ComparisonPlan& plan);

}  // namespace tessera
