#include "emulator/analysis/estimate/evidence.h"

#include <fmt/core.h>

#include "emulator/trace/traits.h"

namespace tessera {
namespace {

/// With fewer baseline misses than this, chance alone moves a reduction by several points.
constexpr std::uint64_t least_evidence = 200;
constexpr std::uint64_t least_timed_bursts = 16;
constexpr double least_verified_share = 0.5;
/// Of a model's own misses, and of the baseline's.
constexpr double notable_drift = 0.2;
constexpr double least_drift_of_baseline = 0.02;
/// Each row is tried, so one alone must pass at about 99%.
constexpr double stricter_margin = 1.25;
/// At 100 cycles a miss, this is about a thousandth of a program's time.
constexpr double negligible_mpki = 0.005;

std::string_view why_few_misses(const StreamTraits& traits, const Score& baseline) {
  if (baseline.warmed_up()) {
    return "The program may seldom miss;";
  }
  return traits.has_gaps
             ? "The capture saw too few pages of any thread to fill the baseline;"
             : "Each thread's pages fit in the baseline, so there may be nothing to save;";
}

/// It allows for misses that chance kept out of the bursts, and counts those of the cold start.
bool shows_next_to_no_misses(const Projection& projection, const TimedWeigher& bursts) {
  constexpr double unlucky_misses = 10;
  const double misses = static_cast<double>(projection.rows.front().misses) + unlucky_misses;
  return bursts.bursts() >= 100 && projection.stream.figure(Figure::verified_share) >= 0.95 &&
         !projection.rows.front().too_small &&
         1000 * misses < negligible_mpki * projection.instructions.value_or(0);
}

}  // namespace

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
  if (baseline.sure_misses() >= least_evidence) {
    return "";
  }
  return fmt::format(
      "Too little evidence: {} beyond the cold start, and a projection needs {}. {} a longer run{} "
      "would tell.",
      counted(baseline.sure_misses(), "baseline miss"), least_evidence,
      why_few_misses(traits, baseline), traits.more_evidence);
}

void judge_timed_bursts(Projection& projection, const Score& baseline, const TimedWeigher& bursts) {
  const double verified = projection.stream.figure(Figure::verified_share).value_or(0);
  std::string& too_thin = projection.too_thin;
  if (!too_thin.empty() && shows_next_to_no_misses(projection, bursts)) {
    too_thin = fmt::format(
        "In the threads that were followed, the baseline misses under {} times in 1,000 "
        "instructions, so there is next to nothing to save.",
        negligible_mpki);
  } else if (too_thin.empty() &&
             (bursts.bursts() < least_timed_bursts || baseline.weighted_misses() == 0)) {
    too_thin = fmt::format(
        "Too little evidence: {} beyond the warm-up, and a projection needs {}. A longer run{} "
        "would tell.",
        counted(bursts.bursts(), "burst"), least_timed_bursts,
        StreamTraits(projection.stream).more_evidence);
  } else if (too_thin.empty() && verified < least_verified_share) {
    too_thin = fmt::format(
        "Too little evidence: only {:.0f}% of the target's time was verified, and a projection "
        "needs half. A higher --max-pause and --budget may verify more.",
        verified * 100);
  }
}

bool shows_drift(const Score& model, const Score& baseline, const TimedWeigher& bursts) {
  return model.drift(bursts.instructions()) >
         std::max({stricter_margin * model.drift_margin(bursts.instructions()),
                   notable_drift * model.weighted_misses(),
                   least_drift_of_baseline * baseline.weighted_misses()});
}

// Where only entries of many pages show it, a burst is over before the baseline has begun to warm.
// Nothing then tells how many of its misses are real.
void allow_for_drift(Projection& projection, bool in_baseline) {
  for (RowResult& row : std::span(projection.rows).subspan(1)) {
    if (row.interval && !in_baseline) {
      row.interval->high = 1;
    }
  }
  projection.stream.notes.emplace_back(
      "The pages in use drift: bursts miss more often early than late, so they may be too short "
      "for this program. Misses per instruction may be far too high and the reductions too low, "
      "so the intervals are widened.");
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
