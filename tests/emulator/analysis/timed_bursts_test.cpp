// Projections from a shadow's bursts, on streams whose answers can be worked out by hand.
#include "emulator/base/random.h"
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
    builder_.add(Event::Kind::burst_thread, thread);
    if (lead_in) {
      add_part(Event::Kind::lead_in, thread, *lead_in);
    }
    add_part(Event::Kind::main_part, thread, main);
    builder_.add(Event::Kind::burst_end, 0);
    builder_.take(batches_.emplace_back());
  }

  void end(std::uint32_t thread) { builder_.add(Event::Kind::flush, thread); }

  /// Pages that have not been seen, `stride` apart.
  Pages fresh(std::size_t count, PageNumber stride) {
    Pages pages(count);
    std::ranges::generate(pages, [&] { return std::exchange(next_, next_ + stride); });
    return pages;
  }

  [[nodiscard]] Projection project(double verified = 1,
                                   std::optional<std::uint64_t> warmup = {}) const {
    return project({.models = {"lru:size=64", "lru:size=64,arity=4,present=all"}, .warmup = warmup},
                   verified);
  }

  [[nodiscard]] Projection project(const Request& request, double verified = 1) const {
    return evaluate(
        request,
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

const Request large_models{.models = {"lru:size=1024", "lru:size=1024,arity=4,present=all"}};

Pages at_random(Random& random, std::size_t count, PageNumber first, std::uint32_t among) {
  Pages pages(count);
  std::ranges::generate(pages, [&] { return first + random.below(among); });
  return pages;
}

/// Of `large_models`, on accesses at random to so many pages.
double baseline_miss_ratio(double pages) { return 1 - 1024 / pages; }
double reduction_at_random(double pages) {
  return 1 - std::max(1 - 4096 / pages, 0.0) / baseline_miss_ratio(pages);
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

TEST_CASE("a lead-in is not counted") {
  TimedBursts bursts;
  Random random(1);
  for (int i = 0; i < 500; ++i) {
    bursts.add(1, TimedPart{1000, at_random(random, 90, 0, 1 << 30)},
               {1000, at_random(random, 40, 0, 1 << 30)});
  }
  CHECK(bursts.project().rows[0].mpki.value_or(0) == Approx(40).epsilon(0.001));
}

TEST_CASE("short bursts of a working set that moves are corrected, and the report says so") {
  // Between two bursts, the program goes on to another part of a much larger array.
  const std::uint32_t pages = GENERATE(2048, 6144, 12288);
  const bool moves = GENERATE(true, false);
  TimedBursts bursts;
  Random random(1);
  for (int i = 0; i < 600; ++i) {
    const PageNumber first = moves ? random.below(100'000) : 0;
    bursts.add(1, TimedPart{1000, at_random(random, 60, first, pages)},
               {2000, at_random(random, 120, first, pages)});
  }
  const Projection projection = bursts.project(large_models);
  INFO(pages << " pages, moving: " << moves);
  CHECK(projection.rows[1].reduction.value_or(0) ==
        Approx(reduction_at_random(pages)).margin(moves ? 0.06 : 0.01));
  CHECK(projection.rows[0].mpki.value_or(0) ==
        Approx(120 * baseline_miss_ratio(pages)).epsilon(moves ? 0.1 : 0.01));
  CHECK(interval_at_arity_4(projection).low < reduction_at_random(pages));
  CHECK(interval_at_arity_4(projection).high >= reduction_at_random(pages));
  REQUIRE(projection.stream.notes.size() == (moves ? 1 : 0));
  for (const std::string& note : projection.stream.notes) {
    CHECK_THAT(note, Contains("The pages in use drift"));
  }
}

TEST_CASE("a sweep through memory is not taken for drift") {
  const std::size_t length = GENERATE(45, 120, 600);
  const std::int64_t stride = GENERATE(1, -1, 2);
  TimedBursts bursts;
  Random random(1);
  for (int i = 0; i < 300; ++i) {
    PageNumber next = 10'000 + random.below(1 << 24);
    const auto sweep = [&](std::size_t count) {
      Pages pages(count);
      std::ranges::generate(pages, [&] { return next += stride; });
      return pages;
    };
    const TimedPart lead_in{1000, sweep(length / 3)};
    bursts.add(1, lead_in, {2000, sweep(length - length / 3)});
  }
  const Projection projection = bursts.project(large_models);
  CAPTURE(length, stride);
  CHECK(projection.rows[1].reduction.value_or(0) ==
        Approx(1 - std::abs(stride) / 4.0).margin(0.01));
  CHECK(projection.stream.notes.empty());
}

TEST_CASE("a model that the bursts are too few to fill is judged as if it were full") {
  const std::uint32_t pages = GENERATE(3600, 8192, 1 << 20);
  TimedBursts bursts;
  Random random(1);
  for (int i = 0; i < 1000; ++i) {
    bursts.add(1, {}, {1000, at_random(random, 2, 0, pages)});
  }
  Request request = large_models;
  request.warmup = 0;
  const Projection projection = bursts.project(request);
  INFO(pages << " pages");
  CHECK(projection.rows[1].reduction.value_or(-1) ==
        Approx(reduction_at_random(pages)).margin(0.04));
  CHECK(projection.rows[0].mpki.value_or(0) ==
        Approx(2 * baseline_miss_ratio(pages)).epsilon(0.03));
}

TEST_CASE("all the phases of short-lived threads count") {
  TimedBursts bursts;
  for (std::uint32_t thread = 1; thread <= 100; ++thread) {
    for (const std::size_t misses : {0, 0, 0, 30, 30, 30}) {
      bursts.add(thread, {}, {1000, bursts.fresh(misses, 4)});
    }
    bursts.end(thread);
  }
  CHECK(bursts.project().rows[0].mpki.value_or(0) == Approx(15).epsilon(0.03));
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
