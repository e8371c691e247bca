// What a page draws, against plain counts and models that are played alone.
#include <numeric>

#include "emulator/analysis/charts/heat_map.h"
#include "emulator/analysis/charts/variants.h"
#include "emulator/base/random.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

Projection in_detail(Request request, const StreamInfo& stream, const Pages& pages) {
  request.details = true;
  return evaluate(request, stream, batches_of(references_to(pages), all_fields, 3001));
}

HeatMap heat_of(const References& references) {
  HeatMapper mapper;
  for (const Batch& batch : batches_of(references, all_fields, 999)) {
    mapper.add(batch);
  }
  return mapper.result(80);
}

}  // namespace

TEST_CASE("each point of a page is what its design misses when it is played alone", "[long]") {
  const Pages pages = generate("zipf:pages=3000,references=20000");
  const auto alone = [&](const std::string& spec) {
    const Misses misses = play(spec, pages);
    return static_cast<std::uint64_t>(std::count(misses.begin() + 4000, misses.end(), true));
  };
  const std::string baseline =
      GENERATE("lru:size=512,ways=4,index=mod", "lru:size=16+fifo:size=509,arity=2",
               "linux:size=512,readahead=16KiB");
  const Projection projection =
      in_detail({.models = {baseline, "heatsink:size=512"}, .warmup = 4000},
                {.kind = StreamKind::faults}, pages);
  const Details& details = *projection.details;
  CHECK(projection.rows[0].misses == alone(baseline));
  CHECK(details.over_time[0].misses() == count(play(baseline, pages)));
  CHECK(details.families.at(0).specs.size() == 8);
  for (const TriedFamily& family : details.families) {
    for (std::size_t i = 0; i < family.specs.size(); ++i) {
      INFO(family.specs[i].text);
      CHECK(family.trials[i].misses == alone(family.specs[i].text));
      if (family.varies != Family::Varies::size) {
        CHECK(family.specs[i].last().size == Approx(512).epsilon(0.02));
      }
    }
  }
  CHECK(details.lru.empty() == !baseline.ends_with("mod"));
  for (std::size_t i = 0; i < details.lru.size(); i += 10) {
    CHECK(details.lru[i].misses == alone("lru:size=" + std::to_string(details.lru[i].size)));
  }
}

TEST_CASE("on a loop that nearly fits, a sink cools the hottest bin", "[long]") {
  const Projection projection = in_detail({{"lru:size=4096"}}, {}, scan(0, 2048, 100));
  const TriedFamily& bins = projection.details->families.back();
  for (const Trial& trial : bins.trials) {
    CHECK(std::reduce(trial.misses_by_bin.begin(), trial.misses_by_bin.end()) == trial.misses);
  }
  CHECK(bins.specs.at(1).last().blueprint.sink == 256);
  CHECK(std::ranges::max(bins.trials[1].misses_by_bin) * 2 <
        std::ranges::max(bins.trials[0].misses_by_bin));
}

TEST_CASE("details are gathered only on request, and a huge baseline is not varied") {
  CHECK_FALSE(evaluate({}, {}, batches_of(references_to({1}))).details);
  CHECK(variants_of(ComparisonPlan({{"lru:size=1Gi"}}, {}, {}, {})).empty());
}

TEST_CASE("each cell of a heat map counts the references of its range and window") {
  check_property([] {
    Random random(any_number(0, 1000));
    const std::uint32_t spaces = any_number(1, 9);
    const std::uint32_t sparseness = any_number(0, 50);
    References references(any_number(0, 9) == 0 ? 7000 : any_number(1, 600));
    for (std::uint64_t time = 0; Reference & reference : references) {
      reference = {.page = random.next() >> 50U << sparseness,
                   .space = static_cast<SpaceId>(random.below(spaces)),
                   .time = time++};
    }
    HeatMap map = heat_of(references);
    for (const Reference& reference : references) {
      auto band = std::ranges::find(map.bands, std::optional(reference.space), &HeatBand::space);
      band = band == map.bands.end() ? band - 1 : band;
      const auto row = std::ranges::lower_bound(band->rows, reference.page, {}, &HeatRow::last);
      RC_ASSERT((row != band->rows.end() && row->first <= reference.page));
      --row->counts.at(reference.time / map.window);
    }
    for (const HeatBand& band : map.bands) {
      for (const HeatRow& row : band.rows) {
        RC_ASSERT(std::ranges::max(row.counts) == 0U);
      }
    }
    RC_ASSERT(map.times.back() == (references.size() - 1) / map.window * map.window);
  });
}

TEST_CASE("a heat map of very many files keeps its size, its total and the busy file's detail",
          "[long]") {
  References references(100'000);
  for (std::uint32_t i = 0; i < references.size(); ++i) {
    references[i] = {.page = i, .space = SpaceId{i % 2 == 0 || i < 20'000 ? i + 1 : 0}};
  }
  const HeatMap map = heat_of(references);
  REQUIRE(map.bands.size() == 2);
  CHECK((map.bands[0].rows.size() > 40 && map.bands[0].rows.size() <= 80));
  const std::vector<std::uint64_t>& others = map.bands[1].rows.at(0).counts;
  CHECK(others.size() <= HeatMapper::most_windows);
  CHECK(std::reduce(others.begin(), others.end()) == 60'000);
}
