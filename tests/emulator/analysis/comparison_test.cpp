
#include "emulator/analysis/plan/default_rows.h"
#include "emulator/base/random.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const StreamInfo bursts{
    .kind = StreamKind::tlb, .fidelity = Fidelity::burst, .begins_mid_run = true};

Projection compare(const Request& request, const StreamInfo& stream, const References& references) {
  return evaluate(request, stream, batches_of(references, all_fields, 777));
}

References uniform_over(std::uint32_t pages, std::size_t count, std::uint64_t seed) {
  Random random(seed);
  References references(count);
  for (Reference& reference : references) {
    reference.page = random.below(pages);
  }
  return references;
}

}  // namespace

TEST_CASE("a reduction is against the first row, and is negative for a worse design") {
  const Projection projection =
      compare({{"lru:size=3", "lru:size=4", "lru:size=3,ways=1,index=mod", "lru:size=1"}}, {},
              references_to({0, 1, 2, 2, 0, 3, 1, 0, 2, 0}));
  CHECK(projection.rows[0].misses == 6);
  CHECK(*projection.rows[1].reduction == Approx(1 - 4.0 / 6));
  CHECK(*projection.rows[3].reduction == Approx(1 - 9.0 / 6));
  CHECK_FALSE(projection.rows[1].interval);
}

TEST_CASE("a warm-up fills the models and is not counted") {
  const References references = references_to(scan(0, 1000, 3));
  const Projection projection =
      compare({.models = {"lru:size=10", "lru:size=1000"}, .warmup = 900}, {}, references);
  CHECK(projection.warmup == 900);
  CHECK(projection.rows[0].misses == 2100);
  CHECK(projection.rows[1].misses == 100);
  CHECK_THAT(compare({.models = {"lru:size=10"}, .warmup = 5000}, {}, references).too_thin,
             Contains("took every reference"));
}

TEST_CASE("the interval of a burst stream holds the true reduction about 19 times in 20",
          "[long]") {
  // On uniform references, a cache misses in proportion to the pages that it does not cover.
  const double truth = 1 - (1 - 4 * 64.0 / 1024) / (1 - 64.0 / 1024);
  int held = 0;
  for (int seed = 0; seed < 200; ++seed) {
    const Projection projection =
        compare({{"lru:size=64", "lru:size=64,arity=4"}}, bursts, uniform_over(1024, 5000, seed));
    const Interval interval = projection.rows[1].interval.value();
    held += interval.low <= truth && truth <= interval.high ? 1 : 0;
    REQUIRE(interval.high - interval.low < 0.06);
  }
  CHECK(held >= 180);
}

TEST_CASE("a long start-up over few pages does not use up the warm-up") {
  const double truth = 1 - (1 - 4 * 1024.0 / 8192) / (1 - 1024.0 / 8192);
  References references = references_to(scan(10'000, 10, 1000));
  const References steady = uniform_over(8192, 7000, 1);
  references.insert(references.end(), steady.begin(), steady.end());
  const Projection projection =
      compare({{"lru:size=1024", "lru:size=1024,arity=4"}}, bursts, references);
  CHECK(projection.warmup > 12'000);
  CHECK(*projection.rows[1].reduction == Approx(truth).margin(0.02));
}

TEST_CASE("a design that the bursts did not fill gets an interval wide enough for that") {
  // In a long run, entries that cover all 4,096 pages would save every miss.
  const Projection projection =
      compare({{"lru:size=1024", "lru:size=1024,arity=4"}}, bursts, uniform_over(4096, 2500, 1));
  CHECK(*projection.rows[1].reduction < 0.8);
  CHECK(projection.rows[1].interval->high == 1);
}

TEST_CASE("bursts whose misses are all cold give no reduction") {
  const Projection projection = compare({}, bursts, uniform_over(1200, 1500, 1));
  CHECK(projection.rows[0].misses > 200);
  CHECK_THAT(projection.too_thin, Contains("Too little evidence"));
  CHECK_FALSE(projection.rows[3].reduction);
}

TEST_CASE("an exact stream that begins mid-run has a cold start too") {
  const StreamInfo skipped{.kind = StreamKind::tlb, .begins_mid_run = true};
  const References few = uniform_over(1200, 1500, 1);
  CHECK_THAT(compare({}, skipped, few).too_thin, Contains("a smaller --skip"));
  CHECK(compare({}, {.kind = StreamKind::tlb}, few).too_thin.empty());

  const Projection ample = compare({}, skipped, uniform_over(10'000, 20'000, 1));
  CHECK(ample.warmup > 3000);
  CHECK((ample.rows[3].reduction && !ample.rows[3].interval));
}

TEST_CASE("each thread's TLB has a cold start of its own", "[long]") {
  References references = uniform_over(1000, 40000, 1);
  for (std::size_t i = 0; i < references.size(); ++i) {
    references[i].thread = i % 16;
  }
  const Projection projection = compare({}, bursts, references);
  CHECK(projection.rows[0].misses > 2000);
  CHECK_FALSE(projection.rows[3].reduction);
}

TEST_CASE("the default rows have equal capacity, or say that they do not", "[long]") {
  for (const Cpu& cpu : cpus()) {
    for (const NamedSpec& row : tlb_rows(cpu)) {
      CHECK(parse_spec(row.spec).last().size == cpu.entries);
    }
  }
  for (std::uint32_t pages = 2; pages < 1100; ++pages) {
    for (const NamedSpec& row : memory_rows(pages)) {
      REQUIRE((parse_spec(row.spec).last().size == pages) == row.caveat.empty());
    }
    for (const NamedSpec& row : memory_rows(default_memory(pages))) {
      REQUIRE(row.caveat.empty());
    }
  }
}

TEST_CASE("references are told by file, and the baseline's misses by function") {
  const References references{{.page = 1, .space = SpaceId{0}, .site = SiteId{0}},
                              {.page = 1, .space = SpaceId{1}, .site = SiteId{1}},
                              {.page = 2, .space = SpaceId{1}, .site = SiteId{2}},
                              {.page = 1, .space = SpaceId{1}, .site = SiteId{0}}};
  const Projection projection =
      compare({{"lru:size=8"}},
              {.paths = {{SpaceId{0}, "a"}, {SpaceId{1}, "b"}},
               .symbols = {{SiteId{0}, "f"}, {SiteId{1}, "g"}, {SiteId{2}, "g"}}},
              references);
  const FileUse& busiest = projection.files.at(0);
  CHECK(std::tie(busiest.path, busiest.references, busiest.distinct_pages) ==
        std::tuple("b", 3, 2));
  const std::vector<Culprit>& functions = projection.culprits.functions;
  CHECK(functions.at(0).name == "g");
  CHECK(functions.at(0).misses[0] == 2);
  CHECK(functions.at(1).misses[0] == 1);
}

TEST_CASE("misses split by cause, and bad evictions bound them, as plain bookkeeping finds",
          "[long]") {
  check_property([] {
    const Pages pages = any_pages(24);
    const std::size_t warmup = any_number(0, 1) * any_number(0, pages.size() - 1);
    for (const auto& [spec, twin] : std::vector<std::pair<std::string, std::string>>{
             {"lru:size=24,ways=2", "lru:size=24"},
             {"fwf:size=24,ways=3,rehash=30", "fwf:size=24"},
             {"lfu:size=24,ways=4,rehash=9,flush=incremental", "lfu:size=24"},
             {"heatsink:size=24,ways=2,p=0.3", "lru:size=24"},
             {"drandom:size=24", "lru:size=24"},
             {"companion:size=24,ways=2,policy=tp,reorganize=0", "lru:size=24"}}) {
      const auto held = residents(spec, pages);
      const auto twin_held = residents(twin, pages);
      Diagnosis expected;
      for (std::size_t i = warmup; i < pages.size(); ++i) {
        std::set<PageNumber> before = i > 0 ? held[i - 1] : std::set<PageNumber>();
        const bool missed = before.insert(pages[i]).second;
        const bool cold = std::count(&pages[0], &pages[i], pages[i]) == 0;
        const bool twin_missed = i == 0 || !twin_held[i - 1].contains(pages[i]);
        (cold ? expected.cold : twin_missed ? expected.capacity : expected.conflict) += missed;
        expected.twin_misses += twin_missed;
        for (const PageNumber page : before) {
          expected.bad_evictions += !held[i].contains(page) && twin_held[i].contains(page);
        }
      }
      const RowResult row =
          compare({.models = {spec}, .warmup = warmup, .explain = true}, {}, references_to(pages))
              .rows[0];
      const Diagnosis& found = row.explanation->diagnosis;
      const auto fields = [](const Diagnosis& d) {
        return std::vector{d.cold, d.capacity, d.conflict, d.twin_misses, d.bad_evictions};
      };
      RC_ASSERT(fields(found) == fields(expected));
      RC_ASSERT(found.cold + found.capacity + found.conflict == row.misses);
      RC_ASSERT(warmup > 0 || row.misses <= found.twin_misses + found.bad_evictions);
    }
  });
}

TEST_CASE("the causes add up with Mosaic entries, threads and hierarchies too") {
  References references = uniform_over(500, 5000, 1);
  for (std::size_t i = 0; i < references.size(); ++i) {
    references[i].thread = i / 7 % 3;
  }
  const Request request{.models = {"lru:size=64,ways=2,arity=4", "lru:size=8+opt:size=64,ways=4"},
                        .warmup = 1000,
                        .explain = true};
  const Projection projection = compare(request, {.kind = StreamKind::tlb}, references);
  for (const RowResult& row : projection.rows) {
    const Diagnosis& found = row.explanation->diagnosis;
    CHECK(found.cold + found.capacity + found.conflict == row.misses);
    CHECK(row.explanation->bins->mean * row.explanation->bins->bins == Approx(row.misses));
  }
  CHECK_FALSE(projection.rows[1].bad_evictions());
}

TEST_CASE("hot bins and a heat sink's work are reported") {
  const Projection projection =
      compare({.models = {"lru:size=20,ways=1,index=mod", "heatsink:size=1000,ways=8,sink=992,p=1"},
               .explain = true},
              {}, references_to({0, 20, 0, 20, 0, 20, 1, 1, 2, 2}));
  const BinSpread bins = projection.rows[0].explanation->bins.value();
  CHECK(std::tie(bins.bins, bins.least, bins.median, bins.most) == std::tuple(20, 0, 0, 6));
  CHECK(bins.hottest_tenth == Approx(7.0 / 8));
  const Diagnosis& sink = projection.rows[1].explanation->diagnosis;
  CHECK(std::tie(sink.sink_hits, sink.sink_occupied, sink.sink_slots) == std::tuple(6, 4, 992));
}

TEST_CASE("several seeds give a randomised design's mean and interval") {
  const Pages pages = scan(0, 100, 20);
  const Projection projection =
      compare({.models = {"lru:size=128", "lru:size=128,ways=4,seed=7"}, .seeds = 5}, {},
              references_to(pages));
  CHECK_FALSE(projection.rows[0].seeds);
  const SeedSpread spread = projection.rows[1].seeds.value();
  REQUIRE(spread.misses.size() == 5);
  for (int run = 0; run < 5; ++run) {
    CHECK(spread.misses[run] ==
          count(play("lru:size=128,ways=4,seed=" + std::to_string(7 + run), pages)));
  }
  CHECK(*spread.reduction == Approx(1 - spread.mean / 100));

  // Student's t for 4 degrees of freedom is 2.776, and this sample's standard error is √0.5.
  CHECK(SeedSpread::of({11, 12, 13, 14, 15}).interval.high ==
        Approx(13 + 2.776 * std::sqrt(0.5)).margin(0.001));
}
