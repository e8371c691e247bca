#include "emulator/analysis/estimate/evidence.h"

#include <fmt/core.h>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

/// With fewer baseline misses than this, chance alone moves a reduction by several points.
constexpr std::uint64_t least_evidence = 200;
constexpr std::uint64_t least_timed_bursts = 16;
constexpr double least_verified_share = 0.5;
/// At 100 cycles a miss, this is about a thousandth of a program's time.
constexpr double negligible_mpki = 0.005;

std::string_view why_few_misses(const StreamTraits& traits, const Score& baseline) {
  if (baseline.warmed_up()) {
    return traits.is_timed ? "The bursts held few misses;" : "The program may seldom miss;";
  }
  return traits.has_gaps
             ? "The capture saw too few pages of any thread to fill the baseline;"
             : "Each thread's pages fit in the baseline, so there may be nothing to save;";
}

/// It allows for misses that chance kept out of the bursts, and counts those of the cold start.
bool shows_next_to_no_misses(const Projection& projection, std::uint64_t bursts, double misses) {
  constexpr double unlucky_misses = 10;
  return bursts >= 100 && projection.stream.figure(Figure::verified_share) >= 0.95 &&
         !projection.rows.front().too_small &&
         1000 * (misses + unlucky_misses) < negligible_mpki * projection.instructions.value_or(0);
}

}  // namespace

bool has_enough_misses(const Score& baseline) { return baseline.sure_misses() >= least_evidence; }

std::string why_too_thin(const Projection& projection, const Score& baseline) {
  const StreamTraits traits(projection.stream);
  if (projection.warmup == projection.census.references && !traits.is_timed) {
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
  if (has_enough_misses(baseline)) {
    return "";
  }
  return fmt::format(
      "Too little evidence: {} beyond the cold start, and a projection needs {}. {} a longer run{} "
      "would tell.",
      counted(baseline.sure_misses(), "baseline miss"), least_evidence,
      why_few_misses(traits, baseline), traits.more_evidence);
}

void judge_timed_bursts(Projection& projection, std::uint64_t bursts, double misses) {
  const double verified = projection.stream.figure(Figure::verified_share).value_or(0);
  std::string& too_thin = projection.too_thin;
  if (!too_thin.empty() && shows_next_to_no_misses(projection, bursts, misses)) {
    too_thin = fmt::format(
        "In the threads that were followed, the baseline misses under {} times in 1,000 "
        "instructions, so there is next to nothing to save.",
        negligible_mpki);
  } else if (too_thin.empty() && projection.rows.front().misses == 0) {
    too_thin =
        "Too little evidence: the cold start and the gaps between bursts may explain all of "
        "the baseline's misses.";
  } else if (too_thin.empty() && bursts < least_timed_bursts) {
    too_thin = fmt::format(
        "Too little evidence: {} beyond the warm-up, and a projection needs {}. A longer run{} "
        "would tell.",
        counted(bursts, "burst"), least_timed_bursts,
        StreamTraits(projection.stream).more_evidence);
  } else if (too_thin.empty() && verified < least_verified_share) {
    too_thin = fmt::format(
        "Too little evidence: only {:.0f}% of the target's time was verified, and a projection "
        "needs half. A higher --max-pause and --budget may verify more.",
        verified * 100);
  }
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
        "would. A command recorded with --tlb-source exact --small-pages has them all.");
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
