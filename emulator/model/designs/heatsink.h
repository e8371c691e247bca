#pragma once

#include "emulator/model/sets/geometry.h"

namespace tessera {

struct HeatSinkRecipe {
  std::uint32_t ways;
  std::uint32_t sink;
  double p;
};

/// Theorem 4's parameters for `size` slots in all. Slots that make no whole bin join the sink.
/// Throws a UsageError if not even one bin fits.
HeatSinkRecipe heat_sink_recipe(std::uint32_t size, double eps);

/// Hashed bins, and a sink in which each page has two slots.
struct HeatSinkShape {
  static constexpr Parameter ways_parameter{"ways", "8", "slots in each bin"};
  static constexpr Parameter sink_parameter{"sink", "size/16, plus what the bins leave over",
                                            "slots in the heat sink"};

  Geometry bins;
  std::uint32_t sink = 0;

  /// A `recipe` replaces the defaults.
  static HeatSinkShape read(Settings& settings, std::uint32_t size, std::uint32_t most_ways,
                            const std::optional<HeatSinkRecipe>& recipe = {});

  [[nodiscard]] Blueprint blueprint(CacheBuilder build) const;
};

}  // namespace tessera
