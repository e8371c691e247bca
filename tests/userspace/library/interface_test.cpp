// The names of docs/library.md, and the types in their signatures, as version 0.1 had them.
#include <tessera/tessera.h>

#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a program written against the released library compiles, and gets the same counts") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n3\n1\n2\n3\n");
  TraceFile trace(sandbox.path("t"), ReadOptions{.format = "pages"});
  const TraceFile::Consumer clear = [](Batch& batch) { batch.clear(); };
  const TraceInfo info = trace.play_and_rewind("reading", clear);
  CHECK(trace.streams() == std::vector<std::size_t>{0});
  CHECK(trace.name() == sandbox.path("t"));

  const ModelSpec spec = parse_spec("linux:size=8", SpecDefaults::of(info.streams[0]));
  Emulator emulator({&spec, 1}, Simd::scalar);
  emulator.diagnose(0);
  trace.play_and_rewind("playing", [&](const Batch& batch) {
    emulator.feed(
        batch, [](auto...) {}, 0);
  });
  CHECK(emulator.readahead(0)->fetched() >= emulator.diagnosis(0)->cold);

  const Request request{{"lru:size=2", "lru:size=3"}, "", {}, {}, 1, true, 1, {}, true};
  const Report report = project(trace, request, best_simd());
  trace.refuse_if_empty();
  const Projection& projection = report.projections.at(0);
  const Census& census = projection.census;
  CHECK(census.references == 6);
  const RowResult& row = projection.rows.at(1);
  CHECK(std::tuple(row.misses, *row.reduction, row.traffic->fetched) == std::tuple(2, 0.6, 2));
  CHECK(row.explanation->diagnosis.cold == 2);
  CHECK(projection.details->over_time.at(0).misses() == 6);
}

TEST_CASE("the library refuses what the commands refuse") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n");
  const auto refusal = [&](const Request& request) {
    TraceFile trace(sandbox.path("t"), {.stream = StreamKind::tlb});
    return failure_of([&] { project(trace, request); });
  };
  CHECK_THAT(refusal({.seeds = 0}), Contains("seeds must be from 1"));
  CHECK_THAT(refusal({.thin = 0}), Contains("thin must be from 1"));
  CHECK_THAT(refusal({.memory = 0}), Contains("memory"));
  CHECK_THAT(refusal({.readahead = UINT32_MAX}), Contains("readahead"));
  CHECK_THAT(refusal({.cpu = "zen9"}), Contains("unknown CPU"));
  CHECK_THAT(refusal({.models = {"random:size=1Gi"}, .seeds = 1000}), Contains("out of memory"));
}

TEST_CASE("an error keeps its cause and its remedy apart, whatever it quotes") {
  UsageError error("cannot open {}; try {}", "a; b. c", "d; e");
  error.locate("here. there");
  CHECK(error.cause() == "here. there: cannot open a; b. c");
  CHECK(error.remedy() == "try d; e");
  CHECK(std::string(error.what()) == "here. there: cannot open a; b. c; try d; e");
  CHECK(Error("no {}", "way; out").remedy().empty());
}
