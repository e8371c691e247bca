#include "emulator/analysis/charts/chart_data.h"

namespace tessera {
namespace {

constexpr std::size_t windows_over_time = 128;
constexpr std::size_t heat_rows = 80;

}  // namespace

ChartData::ChartData(const ComparisonPlan& plan)
    : families(variants_of(plan)), over_time(plan.rows.size(), Tally(windows_over_time)) {}

Details ChartData::details(const LruCurve* lru, std::uint64_t distinct_pages) const {
  Details details{.over_time = over_time, .heat = heat.result(heat_rows)};
  // Sixteen sizes to each doubling, from the families' least until every page fits.
  std::vector<std::uint64_t> sizes{std::max<std::uint64_t>(distinct_pages / 32, 1)};
  for (const Family& family : families) {
    details.families.push_back({family});
    for (const ModelSpec& spec : family.specs) {
      sizes[0] = std::min<std::uint64_t>(sizes[0], spec.last().size);
    }
  }
  while (sizes.back() < distinct_pages) {
    sizes.push_back(sizes.back() + std::max<std::uint64_t>(sizes.back() / 22, 1));
  }
  if (lru != nullptr) {
    details.lru = lru->points_at(sizes);
  }
  return details;
}

}  // namespace tessera
