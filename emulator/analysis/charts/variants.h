// Designs near those of a lineup, to show what its size, its ways and a heat sink are worth.
#pragma once

#include "emulator/analysis/plan/comparison_plan.h"

namespace tessera {

/// One design, with one thing varied.
struct Family {
  enum class Varies : std::uint8_t { size, ways, sink };

  Varies varies = Varies::size;
  std::string name;
  std::optional<std::size_t> row;  ///< The one that it was made from, if any.
  std::vector<ModelSpec> specs;    ///< For a sink: without it, and then with.
};

/// Variants take about 100 bytes for each slot of the design that they vary.
inline constexpr std::uint32_t most_slots_to_vary = 16 << 20;

/// None for samples, which can judge only a change of reach, nor for a baseline that is too large.
std::vector<Family> variants_of(const Lineup& lineup);

/// Whether LRU's curve from one pass counts misses as the rows do.
bool suits_lru_curve(const Lineup& lineup);

/// `spec`, less one setting of its last level.
std::string without_setting(std::string_view spec, std::string_view key);

}  // namespace tessera
