// What the papers say about a design's parameters, without any trace.
#pragma once

#include <cstdint>
#include <vector>

namespace tessera {

/// Theorem 3 of the threshold paper: with δ = √(12 ln(size/ways) / ways) at most ½, hashed sets of
/// `ways` very probably miss no more than a fully associative cache of (1 − δ) × size.
struct Threshold {
  std::uint32_t ways;
  double delta;
  /// The size of the fully associative cache that it matches.
  std::uint32_t matches;
};

inline constexpr double largest_delta = 0.5;

Threshold threshold_at(std::uint32_t size, std::uint32_t ways);
/// The fewest ways that divide `size` and need no more than `delta`. Full associativity needs none.
Threshold least_ways(std::uint32_t size, double delta);

/// The chance that sampled LRU, looking at `n` pages and retaining `m`, evicts one from outside the
/// oldest `fraction` of the cache. That is π₀ of the chain X′ = min(m + 1, X − [X > 0] + A), with
/// A ~ Binomial(n − m, fraction). `fraction` is strictly between 0 and 1, and m < n.
double sampling_error(std::uint32_t n, std::uint32_t m, double fraction);

struct SamplingAdvice {
  std::vector<double> errors;  ///< By m.
  std::uint32_t best_m = 0;
  std::uint32_t least_good_m = 0;  ///< The least whose error is within 0.001 of the best.
};

SamplingAdvice advise_sampling(std::uint32_t n, double fraction);

}  // namespace tessera
