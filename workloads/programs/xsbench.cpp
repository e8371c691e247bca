// Cross-section lookups in the manner of XSBench: for a random energy and material, search each of
// the material's nuclides for that energy, and interpolate between the points on either side.
#include <algorithm>
#include <bit>
#include <vector>

#include "workloads/programs/workload.h"

namespace tessera::workload {
namespace {

constexpr std::uint32_t nuclide_count = 68;
constexpr std::array<std::uint32_t, 6> material_sizes{34, 5, 4, 27, 21, 9};

using Channels = std::array<double, 5>;  // Total, elastic, absorption, fission, neutron yield.

struct Point {
  double energy;
  Channels sections;
};
using Nuclide = std::vector<Point>;

struct Ingredient {
  const Nuclide* nuclide;
  double density;
};
using Material = std::vector<Ingredient>;

/// Its energies rise from 0 to beyond 1.
Nuclide make_nuclide(std::uint32_t points, Random& random) {
  Nuclide nuclide(points);
  for (std::uint32_t i = 0; i < points; ++i) {
    nuclide[i].energy = i == 0 ? 0 : (i + random.fraction()) / (points - 1);
    for (double& section : nuclide[i].sections) {
      section = random.fraction();
    }
  }
  return nuclide;
}

[[gnu::noinline]] Channels lookup(const Material& material, double energy) {
  Channels total{};
  for (const auto& [nuclide, density] : material) {
    const auto above = std::partition_point(
        nuclide->begin(), nuclide->end(), [energy](const Point& p) { return p.energy <= energy; });
    const Point& below = above[-1];
    const double weight = (energy - below.energy) / (above->energy - below.energy);
    for (std::size_t k = 0; k < total.size(); ++k) {
      total[k] += density * (below.sections[k] + weight * (above->sections[k] - below.sections[k]));
    }
  }
  return total;
}

std::uint64_t work(Options& options) {
  Random& random = options.random;
  std::vector<Nuclide> nuclides(nuclide_count);
  for (Nuclide& nuclide : nuclides) {
    nuclide = make_nuclide(options.count_of<Point>() / nuclide_count, random);
  }
  std::vector<Material> materials;
  for (const std::uint32_t size : material_sizes) {
    for (Ingredient& ingredient : materials.emplace_back(size)) {
      ingredient = {&nuclides[random.below(nuclide_count)], random.fraction()};
    }
  }
  std::uint64_t sum = 0;
  for (std::uint64_t i = 0; i < options.operations; ++i) {
    const Material& material = materials[random.below(material_sizes.size())];
    for (const double section : lookup(material, random.fraction())) {
      sum += std::bit_cast<std::uint64_t>(section);
    }
  }
  return sum;
}

}  // namespace
}  // namespace tessera::workload

int main(int argc, char** argv) {
  using namespace tessera::workload;
  return run(argc, argv, {.bytes = 64 << 20, .operations = 500'000}, work);
}
