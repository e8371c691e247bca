#include <fmt/core.h>

#include <numeric>

#include "emulator/analysis/curves/lru_curve.h"
#include "emulator/base/random.h"
#include "emulator/trace/batch_builder.h"
#include "tests/support/program.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

Curves plot(const CurveRequest& request, const std::vector<Batch>& batches,
            const StreamInfo& stream = {}, std::uint64_t warmup = 0) {
  return evaluate({.warmup = warmup, .plain = true, .curve = request}, stream, batches)
      .curves.value();
}

std::vector<Batch> batches_for(const std::string& spec) {
  return batches_of(references_to(generate(spec)), {});
}

}  // namespace

TEST_CASE("the exact curve equals lru at every size, for each thread's own cache too") {
  check_property([] {
    References references = references_to(any_pages(30));
    for (std::size_t i = 0; i < references.size(); ++i) {
      references[i].thread = i / 5 % 2;
    }
    const bool tlb = any_number(0, 1) == 1;
    CurveRequest request{.sizes = Pages(40)};
    const std::uint64_t warmup = any_number(0, references.size());
    std::iota(request.sizes.begin(), request.sizes.end(), 1);
    const auto batches = batches_of(references, all_fields, any_number(1, 700));
    for (const CurvePoint& point :
         plot(request, batches, {.kind = tlb ? StreamKind::tlb : StreamKind::page_cache}, warmup)
             .lru) {
      const Misses misses = play(
          fmt::format("lru:size={},scope={}", point.size, tlb ? "thread" : "shared"), references);
      RC_ASSERT(point.misses == count({misses.begin() + static_cast<long>(warmup), misses.end()}));
    }
  });
}

TEST_CASE("the curve still equals lru where pages are invalidated and threads exit") {
  check_property([] {
    Random random(any_number(0, 1000));
    BatchBuilder builder(0, all_fields);
    for (int step = 0; step < 800; ++step) {
      builder.add({.page = random.below(1 + random.below(40)), .thread = random.below(2)});
      if (random.below(15) == 0) {
        builder.add(Event{.kind = Event::Kind::invalidate, .value = 3, .first = random.below(40)});
      } else if (random.below(300) == 0) {
        builder.add(Event::Kind::flush, random.below(2));
      }
    }
    std::vector<Batch> batches(1);
    builder.take(batches[0]);
    const CurveRequest request{
        .sizes = {1, 2, 5, 13, 30, 40},
        .sample_rate = random.below(2) == 0 ? std::optional(0.5) : std::nullopt};
    for (const CurvePoint& point : plot(request, batches, {.kind = StreamKind::tlb}).lru) {
      RC_ASSERT(point.misses ==
                count(play(fmt::format("lru:size={},scope=thread", point.size), batches)));
    }
  });
}

TEST_CASE("every reuse counts, the first included") {
  const Curves curves = plot({}, batches_of(references_to({1, 2, 1, 2, 1, 2})));
  REQUIRE(curves.lru.size() == 2);
  CHECK(curves.lru[0].misses == 6);
  CHECK(curves.lru[1].misses == 2);
}

TEST_CASE("the working set is the distinct pages of each window") {
  check_property([] {
    const Pages pages = any_pages(60);
    std::uint64_t covered = 0;
    for (const WorkingSet& set : plot({}, batches_of(references_to(pages), {}, 97)).working_sets) {
      RC_ASSERT(set.first_reference == std::exchange(covered, covered + set.references));
      RC_ASSERT(set.pages == std::set(&pages[set.first_reference], pages.data() + covered).size());
    }
    RC_ASSERT(covered == pages.size());
  });
}

TEST_CASE("the curve drops at the sizes of loops, and a smooth one does not") {
  const Curves loops =
      plot({}, batches_for("loop:pages=100,rounds=300+loop:pages=5000,first=1000"));
  REQUIRE(loops.drops.size() == 2);
  CHECK(std::tie(loops.drops[0].from, loops.drops[0].size) == std::tuple(99, 100));
  CHECK(std::tie(loops.drops[1].size, loops.drops[1].misses_saved) == std::tuple(5000, 45000));
  CHECK(plot({}, batches_for("zipf:pages=5000,references=50000")).drops.empty());
}

TEST_CASE("at a rate of 0.01 the sampled curve is within 0.02 on a million pages", "[long]") {
  const std::string spec =
      GENERATE("zipf:pages=3000000,references=4000000", "uniform:pages=1100000,references=3500000",
               "phased:pages=400000,references=4000000");
  const std::vector<Batch> batches = batches_for(spec);
  REQUIRE(batches.back().distinct_pages >= 1000000);
  CurveRequest request;
  const bool even = GENERATE(false, true);
  for (std::uint64_t step = 1; even && step <= 100; ++step) {
    request.sizes.push_back(step * batches.back().distinct_pages / 100);
  }
  const std::size_t references = std::transform_reduce(
      batches.begin(), batches.end(), std::size_t{0}, std::plus(), std::mem_fn(&Batch::size));
  const Curves exact = plot(request, batches);
  // At the higher rate, the limit on memory lowers it.
  for (const double rate : {0.01, 0.5}) {
    request.sample_rate = rate;
    const Curves sampled = plot(request, batches);
    double error = 0;
    for (std::size_t i = 0; i < exact.lru.size(); ++i) {
      REQUIRE((exact.lru[i].size > LruCurve::exact_depth ||
               sampled.lru[i].misses == exact.lru[i].misses));
      error += std::abs(static_cast<double>(sampled.lru[i].misses) -
                        static_cast<double>(exact.lru[i].misses));
    }
    CHECK(error / static_cast<double>(exact.lru.size()) / static_cast<double>(references) < 0.02);
    CHECK(*sampled.sample_rate * batches.back().distinct_pages <
          1.05 * LruCurve::most_sampled_pages);
  }
}

TEST_CASE("curve gives other designs at each size that they can have") {
  const Sandbox sandbox;
  REQUIRE(sandbox.tessera({"gen", "zipf:pages=100,references=3000", "-o", "t"}).status == 0);
  const Json stream = sandbox.json({"curve", "t", "-m", "lru", "-m", "fifo:ways=8"})["streams"][0];
  CHECK(stream["curve"].back() == Json{{"size", 128}, {"misses", 100}});
  CHECK(stream["models"][0]["curve"][5]["misses"] == stream["curve"][5]["misses"]);
  const Json point = stream["models"][1]["curve"][2];
  CHECK(point["size"] == 24);
  CHECK(sandbox.json({"report", "t", "-m", point["spec"]})["streams"][0]["models"][0]["misses"] ==
        point["misses"]);

  CHECK(
      sandbox.shell("cat t | tessera curve - --sizes 400KiB -m arc --csv - | cut -d, -f2-4").out ==
      "name,size,misses\nlru,100,100\narc,100,100\n");
  CHECK_THAT(sandbox.tessera({"curve", "t", "--sizes", "12", "-m", "lru:ways=8"}).err,
             Contains("try size=8"));
  CHECK_THAT(sandbox.tessera({"curve", "t", "-m", "lru:size=8"}).err, Contains("use --sizes"));
  CHECK(sandbox.json({"curve", "t", "--sample", "0.5"})["streams"][0]["fidelity"] == "sampled");
}
