// A design is one file that defines a Design, and one line in registry.cpp.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "emulator/model/cache.h"
#include "emulator/model/settings.h"
#include "emulator/model/simd/simd.h"

namespace tessera {

/// The common parameters that a design builds on.
struct Basics {
  std::uint32_t size = 0;
  std::uint64_t seed = 0;
};

using CacheBuilder = std::function<std::unique_ptr<Cache>(Simd)>;

/// A design with all its parameters settled.
struct Blueprint {
  std::uint32_t slots_checked = 0;  ///< By each lookup.
  CacheBuilder build;
  /// The same policy, fully associative. A design that leaves it empty is set against LRU.
  CacheBuilder build_twin;
  bool randomised = false;  ///< Whether the seed matters.
  bool online = true;       ///< If not, it needs the future, and names no evictions.
  std::uint32_t bins = 1;
  std::uint32_t sink = 0;  ///< So many of the last slots are a heat sink.
  /// What it writes as it is built, at least. 0 for one that grows with the trace.
  std::uint32_t bytes_per_slot = 0;
};

struct Design {
  std::string_view name;
  std::string_view summary;
  std::string_view source;
  std::vector<Parameter> parameters;  ///< Besides the common ones.
  Blueprint (*plan)(Settings& settings, Basics basics);
  /// It models main memory: threads share it, and reports say how it fills and swaps.
  bool is_memory = false;
  std::uint32_t readahead = 0;  ///< The default window, in pages.
};

std::span<const Design> designs();
/// Lets specs name it. Call it before any other thread parses one. Its strings must outlive all
/// use.
void add_design(Design design);

/// The design's own parameters and the common ones, in the order that a full spec has them.
std::vector<Parameter> all_parameters(const Design& design);

}  // namespace tessera
