// What a report says of a TLB stream beyond its misses: weights, samples, culprits and costs.
#include "emulator/analysis/compare/cost.h"
#include "emulator/analysis/estimate/samples.h"
#include "emulator/base/random.h"
#include "tests/support/streams.h"
#include "tests/support/test.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const StreamInfo exact_tlb{.kind = StreamKind::tlb, .fields = all_fields};
const Request mosaic{{"lru:size=64", "lru:size=64,arity=4,present=all"}};

class Stream {
 public:
  void add(const auto& record) {
    if (builder_.full()) {
      builder_.take(batches_.emplace_back());
    }
    builder_.add(record);
  }

  const std::vector<Batch>& batches() {
    builder_.take(batches_.emplace_back());
    return batches_;
  }

 private:
  BatchBuilder builder_{0, all_fields};
  std::vector<Batch> batches_;
};

}  // namespace

TEST_CASE("a burst counts for the running that it stands for, and a survey for nothing") {
  // Both phases miss at every reference. Entries of 4 save three quarters of the sweep's misses and
  // none of the others, and the program spends three times as long in the sweep.
  Stream stream;
  for (PageNumber burst = 0, page = 0; burst < 60; ++burst) {
    const bool sweeping = burst % 3 == 0;
    stream.add(Event{.kind = Event::Kind::burst_begin});
    if (burst % 3 != 2) {
      stream.add(Event{.kind = Event::Kind::stands_for,
                       .value = sweeping ? 3'000'000'000U : 1'000'000'000U});
      stream.add(Event{.kind = Event::Kind::burst_references, .value = 400});
      stream.add(Event{.kind = Event::Kind::burst_misses, .value = 400});
    }
    for (int i = 0; i < 400; ++i) {
      stream.add(Reference{.page = std::exchange(page, page + (sweeping ? 1 : 4))});
    }
  }
  Request request = mosaic;
  request.warmup = 0;
  const Projection projection =
      evaluate(request, {.kind = StreamKind::tlb, .fidelity = Fidelity::burst}, stream.batches());
  CHECK(projection.rows[0].misses == 40 * 400);
  CHECK(*projection.rows[1].reduction == Approx(0.75 * 0.75).margin(0.001));
}

TEST_CASE("an interval widens by the share of the code that was not seen") {
  const std::vector<Batch> batches =
      batches_of(references_to(generate("uniform:pages=512,references=50000")));
  StreamInfo info{.kind = StreamKind::tlb, .fidelity = Fidelity::burst};
  info.figures[Figure::unseen_share] = 0.5;
  const RowResult row = evaluate(mosaic, info, batches).rows[1];
  CHECK(row.interval->low < *row.reduction / 2);
  CHECK(row.interval->high > 0.5 + *row.reduction / 2);
}

TEST_CASE("thinned streams give the exact reduction, for sweeps as for random accesses", "[long]") {
  const int sweeps_in_four = GENERATE(0, 2, 4);
  Stream stream;
  Random random(1);
  for (PageNumber i = 0, swept = 1 << 20; i < 1'000'000; ++i) {
    const bool sweeping = static_cast<int>(random.below(4)) < sweeps_in_four;
    stream.add(
        Reference{.page = sweeping ? ++swept : random.below(1024), .site = SiteId{sweeping}});
  }
  const std::vector<Batch>& exact = stream.batches();
  Thinner thin(parse_spec(mosaic.models[0]), 53, all_fields);
  std::vector<Batch> samples;
  std::transform(exact.begin(), exact.end(), std::back_inserter(samples), std::ref(thin));
  const Projection sampled =
      evaluate(mosaic, {.kind = StreamKind::tlb, .fidelity = Fidelity::sampled}, samples);
  CHECK(*sampled.rows[1].reduction ==
        Approx(*evaluate(mosaic, exact_tlb, exact).rows[1].reduction).margin(0.02));
}

TEST_CASE("samples of an unknown period give hot pages and no reduction") {
  const Projection projection =
      evaluate(mosaic, {.kind = StreamKind::tlb, .fidelity = Fidelity::sampled},
               batches_of(references_to({7, 9, 9, 8, 9, 7})));
  CHECK_FALSE(projection.rows[1].reduction);
  CHECK((projection.hot_pages.at(0).page == 9 && projection.hot_pages[0].samples == 3));
}

TEST_CASE("a miss belongs to the mapping that held its page at the time") {
  Stream stream;
  const auto map = [&](PageNumber first, std::uint64_t pages, std::uint32_t name) {
    stream.add(Event{.kind = Event::Kind::invalidate, .value = pages, .first = first});
    stream.add(Event{
        .kind = Event::Kind::mapping, .value = pages, .first = first, .name = MappingId{name}});
    for (PageNumber page = 0; page < 17; ++page) {
      stream.add(Reference{.page = page});
    }
  };
  map(0, 16, 0);
  map(4, 8, 1);
  StreamInfo info = exact_tlb;
  info.mappings = {{MappingId{0}, "outer"}, {MappingId{1}, "inner"}};
  std::map<std::string, std::vector<std::uint64_t>> misses;
  for (const Culprit& mapping : evaluate(mosaic, info, stream.batches()).culprits.mappings) {
    misses[mapping.name] = mapping.misses;
  }
  CHECK(misses == decltype(misses){{"outer", {16, 4}}, {"inner", {8, 2}}, {"(unknown)", {1, 1}}});
}

TEST_CASE("huge pages cost the memory that they hold unused, and Mosaic entries cost bits") {
  const Projection projection =
      evaluate({{"baseline", "mosaic-4", "mosaic-64", "huge-2M"}}, exact_tlb,
               batches_of(references_to({0, 1, 511, 512, 5000})));
  CHECK(projection.rows[0].cost->entry_bits == 36 + 40);
  CHECK(projection.rows[1].cost->entry_bits == 34 + 4 * 7);
  CHECK(projection.rows[2].cost->entry_bits == 30 + 64 * 7);
  CHECK(projection.rows[3].cost->bloat == Bytes{(3 * 512 - 5) * 4096});

  const StreamInfo live{.fidelity = Fidelity::burst,
                        .figures = {{Figure::regions, 10}, {Figure::resident_pages, 4096}}};
  CHECK(cost_of({.page = Bytes{2 << 20}}, live, 100, 9).bloat_share == 0.25);
  CHECK_FALSE(cost_of({.page = Bytes{1 << 30}}, live, 100, 1).bloat);
}

TEST_CASE("iceberg first conflicts at about 98% full, and swaps about as much as full LRU",
          "[long]") {
  const Projection projection =
      evaluate({{"iceberg:size=64Ki", "lru:size=64Ki"}}, {},
               batches_of(references_to(generate("zipf:pages=200000,references=1000000"))));
  const Diagnosis& diagnosis = projection.rows[0].explanation->diagnosis;
  CHECK(*diagnosis.full_at_first_eviction == Approx(0.98).margin(0.007));
  CHECK(diagnosis.twin_evictions == projection.rows[1].misses - 65536);
  CHECK(diagnosis.evictions == Approx(diagnosis.twin_evictions).epsilon(0.03));
}
