#pragma once

#include <cstdint>

namespace tessera {

struct HeatSinkRecipe {
  std::uint32_t ways;
  std::uint32_t sink;
  double p;
};

/// Theorem 4's parameters for `size` slots in all. Slots that make no whole bin join the sink.
/// Throws a UsageError if not even one bin fits.
HeatSinkRecipe heat_sink_recipe(std::uint32_t size, double eps);

}  // namespace tessera
