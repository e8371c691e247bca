#include "emulator/generators/zipf.h"

#include <cmath>
#include <numeric>

namespace tessera {

ZipfPages::ZipfPages(std::uint32_t pages, double exponent, Random& random) : columns_(pages) {
  std::vector<double> weights(pages);
  for (std::uint32_t rank = 0; rank < pages; ++rank) {
    weights[rank] = std::pow(rank + 1.0, -exponent);
    columns_[rank] = {0, rank, rank};
    std::swap(columns_[rank], columns_[random.below(rank + 1)]);
  }
  const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / pages;

  std::vector<std::uint32_t> light;
  std::vector<std::uint32_t> heavy;
  for (std::uint32_t rank = 0; rank < pages; ++rank) {
    (weights[rank] < mean ? light : heavy).push_back(rank);
  }
  while (!light.empty() && !heavy.empty()) {
    const std::uint32_t taker = light.back();
    const std::uint32_t giver = heavy.back();
    light.pop_back();
    columns_[taker].threshold = static_cast<std::uint32_t>(weights[taker] / mean * UINT32_MAX);
    columns_[taker].alias = columns_[giver].own;
    weights[giver] = std::max(weights[giver] - (mean - weights[taker]), 0.0);
    if (weights[giver] < mean) {
      heavy.pop_back();
      light.push_back(giver);
    }
  }
}

}  // namespace tessera
