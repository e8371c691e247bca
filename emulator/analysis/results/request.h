// What is asked of a trace. Anything left out has a default.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tessera {

/// LRU's misses at every size, and those of each model at `sizes`. The models then give no size.
struct CurveRequest {
  std::vector<std::uint64_t> sizes;  ///< Rising. By default, a ladder up to the footprint.
  std::optional<double> sample_rate;
};

struct Request {
  static constexpr std::uint32_t most_seeds = 1000;

  std::vector<std::string> models;  ///< Specs, or names of default rows. The first is the baseline.
  std::string cpu;
  std::optional<std::uint32_t> memory;     ///< In base pages.
  std::optional<std::uint32_t> readahead;  ///< Likewise, for every row that gives none.
  std::optional<std::uint64_t> warmup;
  bool explain = false;
  std::uint32_t seeds = 1;  ///< Runs of each randomised design, with consecutive seeds.
  /// To project from one in so many of the baseline's misses, as sampling would give them.
  std::optional<std::uint32_t> thin;
  bool details = false;  ///< Whether to gather what a page draws, at several times the cost.
  /// Only to count misses as they happen: with no weights, reductions or default warm-up.
  bool plain = false;
  bool skip_invalid = false;  ///< Whether a model that is no valid spec is left out.
  std::optional<CurveRequest> curve;
};

}  // namespace tessera
