#include "emulator/analysis/estimate/evidence.h"

#include <fmt/core.h>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

/// With fewer baseline misses than this, chance alone moves a reduction by several points.
constexpr std::uint64_t least_evidence = 200;

}  // namespace

std::string why_too_thin(const Projection& projection, const Score& baseline) {
  const StreamTraits traits(projection.stream);
  if (projection.warmup == projection.census.references) {
    return "The warm-up took every reference; give a smaller --warmup.";
  }
  if (projection.rows.front().too_small) {
    return "The baseline is too small for a filtered stream; capture it with --unfiltered.";
  }
  if (!traits.cold_start) {
    return baseline.misses() > 0 ? "" : "The baseline never misses after the warm-up.";
  }
  if (traits.is_sampled && projection.census.period == 0) {
    return "These samples do not say how many misses each stands for, so they show hot pages and "
           "sites but no reductions. `tessera profile --tlb-source pmu` gives both.";
  }
  if (baseline.sure_misses() >= least_evidence) {
    return "";
  }
  return fmt::format(
      "Too little evidence: {} beyond the cold start, and a projection needs {}. {} a longer run{} "
      "would tell.",
      counted(baseline.sure_misses(), "baseline miss"), least_evidence,
      !baseline.warmed_up()
          ? "Each thread's pages fit in the baseline, so there may be nothing to save;"
          : "The program may seldom miss;",
      traits.more_evidence);
}

// Samples say where misses fall and not in what order, so they can judge only a change of reach.
bool can_judge(const RowResult& row, const Projection& projection) {
  const RowResult& baseline = projection.rows.front();
  const LevelSpec& level = row.spec.last();
  return !row.too_small &&
         (!StreamTraits(projection.stream).is_sampled || &row == &baseline ||
          (level.blueprint.online && level.granularity != baseline.spec.last().granularity));
}

void note_limits(Projection& projection, const Request& request) {
  const StreamTraits traits(projection.stream);
  std::vector<std::string>& notes = projection.stream.notes;
  if (!request.plain && !traits.sees_all_pages &&
      std::ranges::any_of(projection.rows,
                          [](const Row& row) { return row.spec.last().is_memory; })) {
    notes.emplace_back(
        "This stream lacks some of the target's pages, so memory fills and swaps less here than it "
        "would. Record it with --tlb-source exact --small-pages.");
  }
  if (std::ranges::any_of(projection.rows, &RowResult::too_small) ||
      (request.curve &&
       (request.curve->sizes.empty() ? 1 : request.curve->sizes[0]) < traits.least_size)) {
    notes.push_back(fmt::format(
        "A model of under {} entries would miss on references that the first-level TLB took out of "
        "this stream, so it gets no number. Capture with --unfiltered to judge one.",
        traits.least_size));
  }
}

}  // namespace tessera
