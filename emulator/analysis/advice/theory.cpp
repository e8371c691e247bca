#include "emulator/analysis/advice/theory.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tessera {
namespace {

/// P(A > j) for each j below `trials`, summed from the top so that tiny tails keep their digits.
std::vector<long double> binomial_tails(std::uint32_t trials, long double p) {
  std::vector<long double> tails(trials);
  long double term = std::pow(p, trials);
  long double sum = 0;
  for (std::uint32_t j = trials; j > 0; --j) {
    tails[j - 1] = sum += term;
    term *= j / (trials - j + 1.0L) * (1 - p) / p;
  }
  return tails;
}

}  // namespace

Threshold threshold_at(std::uint32_t size, std::uint32_t ways) {
  const double delta = std::sqrt(12 * std::log(static_cast<double>(size) / ways) / ways);
  return {ways, delta, static_cast<std::uint32_t>(std::max(1 - delta, 0.0) * size)};
}

Threshold least_ways(std::uint32_t size, double delta) {
  std::uint32_t best = size;
  for (std::uint32_t divisor = 1; divisor <= size / divisor; ++divisor) {
    for (const std::uint32_t ways : {divisor, size / divisor}) {
      if (size % divisor == 0 && threshold_at(size, ways).delta <= std::min(delta, largest_delta)) {
        best = std::min(best, ways);
      }
    }
  }
  return threshold_at(size, best);
}

// X falls by at most one in a step, so the flow up across each cut, from j or below, equals the
// flow down from j + 1. That gives each state from those below it, with no subtraction.
double sampling_error(std::uint32_t n, std::uint32_t m, double fraction) {
  std::vector<long double> tails = binomial_tails(n - m, fraction);
  tails.resize(n);
  const long double none = std::pow(1.0L - fraction, n - m);
  std::vector<long double> states{1};
  for (std::uint32_t j = 0; j <= m; ++j) {
    long double up = states[0] * tails[j];
    for (std::uint32_t i = 1; i <= j; ++i) {
      up += states[i] * tails[j - i + 1];
    }
    states.push_back(up / none);
    const long double total = std::accumulate(states.begin(), states.end(), 0.0L);
    for (long double& state : states) {
      state /= total;
    }
  }
  return static_cast<double>(states[0]);
}

SamplingAdvice advise_sampling(std::uint32_t n, double fraction) {
  SamplingAdvice advice;
  std::vector<double>& errors = advice.errors;
  for (std::uint32_t m = 0; m < n; ++m) {
    errors.push_back(sampling_error(n, m, fraction));
    advice.best_m = errors[m] < errors[advice.best_m] ? m : advice.best_m;
  }
  while (errors[advice.least_good_m] > errors[advice.best_m] + 1e-3) {
    ++advice.least_good_m;
  }
  return advice;
}

}  // namespace tessera
