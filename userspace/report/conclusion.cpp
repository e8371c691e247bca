#include <fmt/core.h>

#include "userspace/report/render.h"

namespace tessera {
namespace {

using Rows = std::vector<RowResult>;

bool is_bound(const RowResult& row) { return !row.spec.last().blueprint.online; }
bool on_base_pages(const RowResult& row) { return row.spec.last().granularity.page == base_page; }

/// The row after the baseline with the fewest misses, among those that are `wanted`.
template <class Predicate>
const RowResult* best_of(const Rows& rows, Predicate wanted) {
  const RowResult* best = nullptr;
  for (const RowResult& row : std::span(rows).subspan(1)) {
    if (row.reduction && wanted(row) && (best == nullptr || row.misses < best->misses)) {
      best = &row;
    }
  }
  return best;
}

/// Never rounds up to all of them, or down to none.
std::string share(double fraction) {
  if (fraction > 0.999 && fraction < 1) {
    return "over 99.9%";
  }
  return fraction < 0.001 ? "under 0.1%" : fmt::format("{:.1f}%", fraction * 100);
}

std::string about_saving(const Rows& rows, const RowResult& best) {
  if (*best.reduction < 0.001) {
    return "No design here saves as much as 0.1% of the baseline's misses.";
  }
  if (best.interval && best.interval->low <= 0) {
    return fmt::format("No design saves misses beyond doubt; {} comes nearest, at {}.", best.name,
                       share(*best.reduction));
  }
  const auto saving = [](const RowResult& row) {
    return row.interval && *row.reduction > 0.999 ? "nearly all" : share(*row.reduction);
  };
  std::string text =
      fmt::format("{} would save {} of the baseline's misses", best.name, saving(best));
  const RowResult* small =
      best_of(rows, [](const RowResult& row) { return !is_bound(row) && on_base_pages(row); });
  if (small != nullptr && small != &best && *small->reduction > 0) {
    text += fmt::format("; on 4 KiB pages, {} would save {}", small->name, saving(*small));
  }
  return text + ".";
}

std::string about_losing(const RowResult& baseline, const RowResult& best) {
  const std::uint32_t slots = best.spec.slots_checked();
  const std::uint32_t baseline_slots = baseline.spec.slots_checked();
  return fmt::format(
      "No {}design here beats the baseline; {} {}{}.", is_bound(best) ? "" : "online ", best.name,
      best.misses == baseline.misses
          ? "matches it"
          : fmt::format("comes closest, with {} more misses", share(-*best.reduction)),
      slots < baseline_slots ? fmt::format(", checking {} instead of {}", counted(slots, "slot"),
                                           with_commas(baseline_slots))
                             : "");
}

}  // namespace

std::string conclusion(const Projection& projection) {
  const Rows& rows = projection.rows;
  if (rows.empty()) {
    return "Nothing was seen, so there is nothing to project.";
  }
  if (!projection.too_thin.empty()) {
    return projection.too_thin;
  }
  const RowResult& baseline = rows.front();
  if (rows.size() == 1) {
    return fmt::format("{} misses on {} of the references.", baseline.name,
                       share(projection.miss_ratio(baseline.misses).value_or(0)));
  }
  const RowResult* online = best_of(rows, [](const RowResult& row) { return !is_bound(row); });
  const RowResult* best = online != nullptr ? online : best_of(rows, is_bound);
  if (best == nullptr) {
    return rows.back().too_small ? "The other designs are too small for a filtered stream; capture "
                                   "it with --unfiltered."
                                 : "Samples can judge only designs with another page size or arity "
                                   "than the baseline's.";
  }
  return best->misses < baseline.misses ? about_saving(rows, *best) : about_losing(baseline, *best);
}

}  // namespace tessera
