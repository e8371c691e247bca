// Every command, and the library, gives the same counts for the same question.
#include <tessera/tessera.h>

#include <filesystem>

#include "emulator/analysis/window.h"
#include "emulator/model/spec_text.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/memory.h"
#include "emulator/trace/tsr/tsr.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"
#include "tests/userspace/replay/replaying.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const StreamInfo captured_files{.source = "syscalls", .fields = all_fields};

void store(const Sandbox& sandbox, const StreamInfo& stream, const std::vector<Batch>& batches) {
  MemorySink bytes;
  TsrWriter writer(bytes, {.streams = {stream}});
  ArraySource({.streams = {stream}}, batches).play("", writer);
  sandbox.write("t", bytes.bytes());
  std::filesystem::remove_all(sandbox.path("swept"));
}

/// Short runs of reads and writes by three threads in two spaces, with some ranges invalidated.
std::vector<Batch> busy_batches(Random& random) {
  BatchBuilder builder(0, all_fields);
  std::vector<Batch> batches(1 + random.below(3));
  std::uint64_t time = 0;
  for (Batch& batch : batches) {
    for (int call = 0; call < 100; ++call) {
      const auto space = static_cast<SpaceId>(random.below(2));
      const PageNumber first = random.below(150);
      const auto operation = static_cast<Operation>(random.below(4) == 0);
      const std::uint32_t thread = random.below(3);
      ++time;
      for (PageNumber page = first, end = first + 1 + random.below(4); page < end; ++page) {
        builder.add({page, space, operation, 1, thread, time});
      }
      if (random.below(20) == 0) {
        builder.add({.kind = Event::Kind::invalidate, .value = 9, .space = space, .first = first});
      }
    }
    builder.take(batch);
  }
  return batches;
}

using Counts = std::vector<std::pair<std::string, std::uint64_t>>;

Counts counts_in(const Json& models) {
  Counts counts;
  for (const Json& model : models) {
    counts.emplace_back(model["spec"], model["misses"]);
  }
  return counts;
}

Counts counts_in(const Projection& projection) {
  Counts counts;
  for (const RowResult& row : projection.rows) {
    counts.emplace_back(row.spec.text, row.misses);
  }
  return counts;
}

/// Two that differ, each a default row or a spec without its size.
std::vector<std::string> any_models(Random& random, bool tlb) {
  std::vector<std::string> all{"baseline", "heat-sink", "fifo:ways=4", "lru:ways=2,arity=4",
                               "dlru:page=8KiB"};
  all.emplace_back(tlb ? "mosaic-4" : "lru-2");
  for (const Design& design : designs()) {
    all.push_back(fmt::format("{}:seed={}", design.name, 2 + random.below(9)));
  }
  std::swap(all[0], all[random.below(all.size())]);
  std::swap(all[1], all[1 + random.below(all.size() - 1)]);
  return {all[0], all[1]};
}

}  // namespace

TEST_CASE("every command and the library give the same counts", "[long]") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  Random random(GENERATE(range(0, 40)));
  StreamInfo stream = captured_files;
  stream.kind = static_cast<StreamKind>(random.below(2));
  const bool tlb = stream.kind == StreamKind::tlb;
  const std::vector<Batch> batches = busy_batches(random);
  store(sandbox, stream, batches);

  // A default row of a TLB has the size of the CPU's.
  const std::uint32_t size = tlb ? 2048 : 16 << random.below(4);
  Request request{.cpu = tlb ? "zen2" : "", .warmup = random.below(2) * random.below(90)};
  Arguments flags{"t", "--warmup", std::to_string(*request.warmup),
                  tlb ? "--cpu=zen2" : "--threads=2"};
  if (!tlb && random.below(2) == 0) {
    request.readahead = random.below(9);
    flags.push_back(fmt::format("--readahead={}", *request.readahead));
  }
  Arguments sizeless;
  Arguments sized = tlb ? Arguments() : Arguments{fmt::format("--memory={}", size)};
  request.memory = size;
  for (const std::string& model : any_models(random, tlb)) {
    const bool is_spec = model.find(':') != std::string::npos;
    request.models.push_back(is_spec ? SpecText(model).with("size", size).text() : model);
    sizeless.push_back("--model=" + model);
    sized.push_back("--model=" + request.models.back());
  }
  CAPTURE(flags, sized);

  const Json report = sandbox.json(Arguments{"report"} + flags + sized)["streams"][0]["models"];
  const Counts expected = counts_in(report);
  for (const auto& [spec, misses] : expected) {
    const Misses all = play(spec, batches);
    CHECK(misses == count({all.begin() + static_cast<long>(*request.warmup), all.end()}));
  }
  CHECK(sandbox.json(Arguments{"report", "--html=page"} + flags + sized)["streams"][0]["models"] ==
        report);
  const Json swept = sandbox.json(Arguments{"sweep", "-o", "swept"} + flags + sized)["results"];
  CHECK(counts_in(swept) == expected);
  const Json curves = sandbox.json(Arguments{"curve", fmt::format("--sizes={}", size)} + flags +
                                   sizeless)["streams"][0]["models"];
  for (std::size_t i = 0; i < expected.size(); ++i) {
    CHECK(counts_in(curves[i]["curve"]) == Counts{expected[i]});
    CHECK(swept[i]["pages_fetched"] == report[i].value("pages_fetched", Json()));
  }
  TraceFile trace(sandbox.path("t"), {});
  CHECK(counts_in(project(trace, request).projections[0]) == expected);

  // These have no warm-up of the user's.
  const Json cold = sandbox.json({"report", "t", "-m", expected[0].first})["streams"][0]["models"];
  CHECK(counts_in(sandbox.json({"replay", "t", "-m", expected[0].first, "--dir=.",
                                "--through=kernel"})["streams"][0]["models"]) == counts_in(cold));
  SlidingWindow window(Seconds(60));
  for (const Batch& batch : batches) {
    window.add(batch, Seconds(1));
  }
  CHECK(counts_in(window.recent({{expected[0].first}}, {}, stream, Seconds(1)).projection) ==
        counts_in(cold));
  const Json advice = sandbox.json({"advise", "t", "--size=16", "--within=5"})["advice"];
  CHECK(sandbox.json({"report", "t", "-m", advice["spec"]})["streams"][0]["models"][0]["misses"] ==
        advice["misses"]);
}

TEST_CASE("rows that state no readahead share one window, and a lone spec keeps its own") {
  const auto windows = [](const StreamInfo& stream, const Arguments& models) {
    std::vector<std::uint32_t> all;
    for (const Row& row : ComparisonPlan({.models = models, .memory = 256}, {}, stream, {}).rows) {
      all.push_back(row.spec.last().readahead);
    }
    return all;
  };
  using Windows = std::vector<std::uint32_t>;
  CHECK(windows(captured_files, {"baseline", "heat-sink", "heatsink"}) == Windows{32, 32, 32});
  CHECK(windows(captured_files, {"fifo", "linux"}) == Windows{32, 32});
  CHECK(windows(captured_files, {"fifo", "heatsink"}) == Windows{0, 0});
  CHECK(windows(captured_files, {"baseline", "fifo:readahead=4", "arc"}) == Windows{32, 4, 32});
  CHECK(windows({}, {"fifo", "linux"}) == Windows{0, 0});
  CHECK(windows({}, {"linux"}) == Windows{32});
  CHECK(windows(captured_files, {"heatsink"}) == Windows{0});
}

TEST_CASE("the pages fetched are all that a Mosaic entry loads") {
  // Entries of 4 pages, and room for one. The last read comes back to three pages that it knows.
  References references = references_to({0, 1, 2, 8, 9, 0});
  references[4].operation = Operation::write;
  const Fields fields{.operation = true, .task = GENERATE(false, true)};
  const Projection projection = evaluate({{"lru:size=1,arity=4,present=all", "lru:size=1,arity=4",
                                           "lru:size=1,arity=2,page=8KiB,present=all"}},
                                         {}, batches_of(references, fields));
  CHECK(projection.rows[0].traffic->fetched == 3 * 4);
  CHECK(projection.rows[1].traffic->fetched == 1 + 1 + 1 + 1 + 3);
  CHECK(projection.rows[2].traffic->fetched == 3 * 4);
}

TEST_CASE("the pages fetched do not depend on whether Mosaic entries keep masks") {
  check_property([] {
    References references = references_to(any_pages(32));
    for (Reference& reference : references) {
      reference.operation = static_cast<Operation>(any_number(0, 3) == 0);
    }
    const Request request{.models = {"lru:size=8,ways=2,arity=4"}, .warmup = any_number(0, 20)};
    const auto fetched = [&](Fields fields) {
      return evaluate(request, {}, batches_of(references, fields, 37)).rows[0].traffic->fetched;
    };
    RC_ASSERT(fetched(all_fields) == fetched({.operation = true}));
  });
}

TEST_CASE("every ratio counts the filtered hits, and a model too small for the filter has none") {
  const Sandbox sandbox;
  store(sandbox,
        {.kind = StreamKind::tlb, .fields = all_fields, .figures = {{Figure::filtered, 9000}}},
        batches_of(references_to(scan(0, 500, 2))));
  const Arguments models{"t", "-m", "lru:size=512", "-m", "lru:size=64"};
  const Json swept = sandbox.json(Arguments{"sweep", "-o", "swept"} + models)["results"];
  CHECK(swept[0]["miss_ratio"] == 0.05);
  CHECK((swept[1]["misses"].is_null() && swept[1]["miss_ratio"].is_null()));
  const Json report = sandbox.json(Arguments{"report"} + models)["streams"][0]["models"];
  CHECK((report[1]["misses"].is_null() && report[1]["reduction"].is_null()));
  CHECK_THAT(sandbox.tessera({"report", "t", "-m", "lru:size=512"}).out,
             Contains("on 5.0% of") && !Contains("--unfiltered"));
  CHECK(sandbox.tessera({"curve", "t", "--sizes=64,512", "--csv=-"}).out ==
        "stream,name,size,misses,miss_ratio\ntlb,lru,64,,\ntlb,lru,512,500,0.05\n");
  CHECK(sandbox.json({"curve", "t"})["streams"][0]["curve"][0]["size"] == 256);
  for (const Arguments& command :
       {Arguments{"report"} + models, Arguments{"sweep", "-o", "swept"} + models,
        Arguments{"curve", "t"}, Arguments{"advise", "t", "--size=64"}}) {
    const Finished finished = sandbox.tessera(command);
    CHECK_THAT(finished.out + finished.err, Contains("--unfiltered"));
  }
}

TEST_CASE("a stream that skipped its start has one warm-up in every command", "[long]") {
  const Sandbox sandbox;
  const std::size_t length = GENERATE(6000, 400'000);
  store(
      sandbox, {.kind = StreamKind::tlb, .fields = all_fields, .begins_mid_run = true},
      batches_of(references_to(generate(fmt::format("uniform:pages=900,references={}", length)))));
  const Json report = sandbox.json({"report", "t", "-m", "lru:size=512"})["streams"][0];
  const Json advice = sandbox.json({"advise", "t", "--size=512", "--within=50"})["streams"][0];
  CHECK(report["warmup"] == std::min<std::size_t>(length / 3, 100'000));
  CHECK(advice["warmup"] == report["warmup"]);
  CHECK(advice["models"][0]["misses"] == report["models"][0]["misses"]);
  CHECK_THAT(report["conclusion"], !Contains("--warmup"));
}

TEST_CASE("a flag that can have no effect is not ignored in silence") {
  const Sandbox sandbox;
  store(sandbox, captured_files, batches_of(references_to({1, 2})));
  sandbox.write("list", "1\n2\n");
  sandbox.write("din", "2 1000\n0 2000\n");
  for (const std::string command :
       {"report t --fetches", "curve list --fetches", "convert t --fetches",
        "advise t --size 4 --fetches", "sweep t -m lru:size=4 -o swept --fetches",
        "report t --cpu zen2", "report din --memory 4", "curve t --readahead 4"}) {
    CAPTURE(command);
    CHECK_THAT(sandbox.shell("tessera " + command).err, Contains("no effect"));
  }
  CHECK(sandbox.tessera({"report", "din", "--fetches"}).err.empty());
}

TEST_CASE("a trace that changes is never mixed with what it was") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n1\n");
  const auto change_in_disguise = [&](const std::string& text) {
    const auto time = std::filesystem::last_write_time(sandbox.path("t"));
    sandbox.write("t", text);
    std::filesystem::last_write_time(sandbox.path("t"), time);
  };
  const Arguments sweep{"sweep", "t", "-m", "lru:size=2", "-o", "swept"};
  CHECK(sandbox.json(sweep)["results"][0]["misses"] == 2);
  change_in_disguise("1\n2\n3\n");
  CHECK(sandbox.json(sweep)["results"][0]["misses"] == 3);

  TraceFile trace(sandbox.path("t"), {});
  Evaluator evaluator(trace);
  EachBatch meddle([&](const Batch&) { change_in_disguise("1\n1\n1\n"); });
  evaluator.survey(&meddle);
  CHECK_THAT(failure_of([&] { evaluator.evaluate({}); }),
             Contains("changed while it was being read"));
}
