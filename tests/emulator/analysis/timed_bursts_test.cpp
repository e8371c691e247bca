// Projections from a shadow's bursts, on streams whose answers can be worked out by hand.
#include "emulator/trace/batch_builder.h"
#include "tests/support/streams.h"
#include "tests/support/test.h"
#include "userspace/io/trace_file.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Each part takes 1,000 instructions.
struct TimedPart {
  std::uint64_t nanoseconds;
  Pages pages;
};

class TimedBursts {
 public:
  void add(std::uint32_t thread, const std::optional<TimedPart>& lead_in, const TimedPart& main) {
    builder_.add(Event::Kind::burst_begin, 0);
    builder_.add(Event::Kind::stands_for, 1'000'000);
    if (lead_in) {
      add_part(Event::Kind::lead_in, thread, *lead_in);
    }
    add_part(Event::Kind::main_part, thread, main);
    builder_.add(Event::Kind::burst_end, 0);
    builder_.take(batches_.emplace_back());
  }

  /// Pages that have not been seen, `stride` apart.
  Pages fresh(std::size_t count, PageNumber stride) {
    Pages pages(count);
    std::ranges::generate(pages, [&] { return std::exchange(next_, next_ + stride); });
    return pages;
  }

  [[nodiscard]] Projection project(double verified = 1,
                                   std::optional<std::uint64_t> warmup = {}) const {
    return evaluate(
        {.models = {"lru:size=64", "lru:size=64,arity=4,present=all"}, .warmup = warmup},
        {.kind = StreamKind::tlb,
         .source = "shadow",
         .fidelity = Fidelity::burst,
         .fields = all_fields,
         .figures = {{Figure::verified_share, verified}, {Figure::unseen_share, 1 - verified}}},
        batches_);
  }

 private:
  void add_part(Event::Kind kind, std::uint32_t thread, const TimedPart& part) {
    builder_.add(kind, part.nanoseconds);
    builder_.add(Event::Kind::instructions, 1000);
    for (const PageNumber page : part.pages) {
      builder_.add(Reference{.page = page, .thread = thread});
    }
  }

  BatchBuilder builder_{0, all_fields};
  std::vector<Batch> batches_;
  PageNumber next_ = 0;
};

Interval interval_at_arity_4(const Projection& projection) {
  REQUIRE(projection.rows[1].interval);
  return projection.rows[1].interval.value_or(Interval());
}

}  // namespace

TEST_CASE("a timed burst counts for the time that it stands for, over its own") {
  // A sweep, of which entries of 4 save three quarters, runs three times as fast as the other
  // phase.
  TimedBursts bursts;
  for (int i = 0; i < 500; ++i) {
    bursts.add(1, {}, {1000, bursts.fresh(40, 1)});
    bursts.add(1, {}, {3000, bursts.fresh(20, 4)});
  }
  const Projection projection = bursts.project();
  CHECK(projection.rows[1].reduction.value_or(0) == Approx(90.0 / 140).margin(0.002));
  CHECK(projection.rows[0].mpki.value_or(0) == Approx(140.0 / 4).epsilon(0.002));
  CHECK(projection.stream.notes.empty());

  const Interval all = interval_at_arity_4(projection);
  const Interval most = interval_at_arity_4(bursts.project(0.8));
  CHECK(all.high - all.low < 0.03);
  CHECK((most.low < 0.8 * 90 / 140 && most.high > 0.8 * 90 / 140 + 0.2));
  CHECK_THAT(bursts.project(0.4).too_thin, Contains("only 40% of the target's time was verified"));
}

TEST_CASE("a lead-in is not counted, and if it misses more the report says that pages drift") {
  TimedBursts bursts;
  for (int i = 0; i < 500; ++i) {
    Pages cold_start = bursts.fresh(40, 1);
    std::ranges::copy(bursts.fresh(10, 4), std::back_inserter(cold_start));
    bursts.add(1, TimedPart{1000, cold_start}, {1000, bursts.fresh(40, 1)});
  }
  const Projection projection = bursts.project();
  CHECK(projection.rows[1].reduction.value_or(0) == Approx(0.75).margin(0.002));
  CHECK(projection.rows[0].mpki.value_or(0) == Approx(40));
  CHECK(interval_at_arity_4(projection).high > 0.9);
  REQUIRE(projection.stream.notes.size() == 1);
  CHECK_THAT(projection.stream.notes[0], Contains("The pages in use drift"));
}

TEST_CASE("drift that only larger entries show takes away the upper bound of every reduction") {
  // The baseline misses throughout, but entries of 4 are warm after each lead-in.
  TimedBursts bursts;
  for (int i = 0; i < 500; ++i) {
    const Pages early = bursts.fresh(40, 4);
    Pages late = early;
    std::ranges::for_each(late, [](PageNumber& page) { ++page; });
    std::ranges::copy(bursts.fresh(20, 4), late.begin());
    bursts.add(1, TimedPart{1000, early}, {1000, late});
  }
  const Projection projection = bursts.project();
  CHECK(projection.rows[1].reduction.value_or(0) == Approx(0.5).margin(0.002));
  CHECK(interval_at_arity_4(projection).high == 1);
  CHECK(projection.stream.notes.size() == 1);
}

TEST_CASE("a thread that joins late has its own warm-up") {
  // Each thread's 200 pages fit in 50 entries of 4, so a warm one never misses there.
  TimedBursts bursts;
  for (std::uint32_t thread = 1; thread <= 20; ++thread) {
    for (int i = 0; i < 9; ++i) {
      bursts.add(thread, {}, {1000, scan(0, 200)});
    }
  }
  CHECK(bursts.project().rows[1].reduction == 1.0);
}

TEST_CASE("few misses mean nothing to save only after many instructions") {
  TimedBursts few;
  for (int i = 0; i < 200; ++i) {
    few.add(1, {}, {1000, scan(0, 10)});
  }
  CHECK_THAT(few.project().too_thin, Contains("Too little evidence") && !Contains("to save"));
  for (int i = 0; i < 5000; ++i) {
    few.add(1, {}, {1000, scan(0, 10)});
  }
  CHECK_THAT(few.project().too_thin, Contains("next to nothing to save"));
  CHECK_THAT(few.project(0.7).too_thin, !Contains("to save"));
}

TEST_CASE("a stored trace of format version 2 gives the misses of the program that it is of") {
  // `known-mix steady` reads one of 16,384 pages in every 908 instructions.
  TraceFile trace(TESSERA_SOURCE_DIR "/tests/data/version-2.tsr", {});
  Evaluator evaluator(trace, {});
  evaluator.survey();
  const Projection projection =
      evaluator.evaluate({{"lru:size=512", "lru:size=512,arity=16,present=all"}}).projections.at(0);
  constexpr double baseline = 1 - 512.0 / 16384;
  CHECK(projection.rows[0].mpki.value_or(0) == Approx(1000 * baseline / 908).epsilon(0.02));
  CHECK(projection.rows[1].reduction.value_or(0) == Approx(1 - 0.5 / baseline).margin(0.02));
  CHECK(projection.stream.figure(Figure::verified_share) > 0.9);
}

TEST_CASE("bursts with no references are left out with the rest of the warm-up") {
  TimedBursts bursts;
  for (int i = 0; i < 600; ++i) {
    bursts.add(1, {}, {1000, bursts.fresh(2, 1)});
    bursts.add(1, {}, {1000, {}});
    bursts.add(1, {}, {1000, {}});
  }
  CHECK(bursts.project(1, 20).rows[0].mpki.value_or(0) == Approx(2.0 / 3).epsilon(0.005));
}
