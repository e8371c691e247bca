#include "userspace/replay/replay.h"

#include <filesystem>

#include "emulator/trace/batch_builder.h"
#include "emulator/trace/tsr/tsr.h"
#include "tests/support/streams.h"
#include "tests/userspace/replay/replaying.h"
#include "userspace/io/output_file.h"

using namespace tessera;
using namespace tessera::test;

namespace {

struct Mix {
  double writes = 0;
  double invalidations = 0;
  std::uint64_t gap = 0;  ///< In nanoseconds.
  std::size_t length = 1500;
};

/// Skewed references to far-flung pages of three files, which the trace names as `victim`.
std::string write_trace(const Sandbox& sandbox, Mix mix) {
  const TraceInfo info{.streams = {{.source = "test",
                                    .fields = {.operation = true, .task = true, .time = true},
                                    .paths = {{SpaceId{0}, sandbox.path("victim")}}}}};
  Random random(1);
  BatchBuilder builder(0, info.streams[0].fields);
  OutputFile file(sandbox.path("t.tsr"));
  TsrWriter writer(file, info);
  for (std::size_t i = 1; i <= mix.length; ++i) {
    const SpaceId space{random.below(3)};
    const PageNumber page = (PageNumber{raw(space)} << 40U) + random.below(1 + random.below(60));
    if (random.fraction() < mix.invalidations) {
      builder.add({.kind = Event::Kind::invalidate, .value = 9, .space = space, .first = page});
    }
    const bool write = random.fraction() < mix.writes;
    builder.add(Reference{page, space, Operation(write), 1, 1, i * mix.gap});
    if (i % 500 == 0 || i == mix.length) {
      Batch batch;
      builder.take(batch);
      writer.write(batch);
    }
  }
  writer.finish(info);
  file.publish();
  return sandbox.path("t.tsr");
}

std::vector<std::string> online_specs() {
  std::vector<std::string> specs{"lru:size=1",
                                 "lru:size=48,ways=4,index=mod",
                                 "lru:size=48,ways=12,rehash=100",
                                 "clock:size=48,ways=6,rehash=50,flush=incremental",
                                 "heatsink:size=48,ways=2,sink=16,p=0.5",
                                 "companion:size=48,ways=4,extra=8,bypass=1",
                                 "companion:size=48,ways=4,extra=8,policy=tp,reorganize=0"};
  for (const Design& design : designs()) {
    const std::string spec = std::string(design.name) + ":size=64,readahead=0";
    if (parse_spec(spec).last().blueprint.online) {
      specs.push_back(spec);
    }
  }
  return specs;
}

}  // namespace

TEST_CASE("replay misses just as the emulator does, for each online design and depth") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  const bool read_only = GENERATE(true, false);
  const std::string path = write_trace(sandbox, read_only ? Mix() : Mix{0.3, 0.02});
  for (const std::string& spec : online_specs()) {
    const Json expected = sandbox.json({"report", path, "-m", spec})["streams"][0]["models"][0];
    for (const unsigned depth : {1, 7, 256}) {
      CAPTURE(spec, depth, read_only);
      TraceFile trace(path, {});
      const replay::Outcome outcome = replay::run(
          trace, {.request = {{spec}}, .folder = sandbox.folder(), .pace = {depth}}, {});
      const replay::Traffic& traffic = outcome.measured.traffic;
      CHECK(traffic.misses == expected["misses"]);
      CHECK(outcome.row().misses == traffic.misses);
      CHECK(outcome.measured.wrong_pages == 0);
      CHECK(outcome.measured.latency.count() == Mix().length);
      CHECK((traffic.pages_read == traffic.misses) == read_only);
      CHECK((traffic.pages_written == 0) == read_only);
    }
  }
}

TEST_CASE("replay leaves the traced files and its folder as they were, through either cache") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  write_trace(sandbox, {.writes = 0.3, .invalidations = 0.02});
  sandbox.write("victim", "precious");
  std::filesystem::create_directory(sandbox.path("d"));
  const std::string through = GENERATE("design", "kernel");
  const Arguments command{"replay", "t.tsr", "-m", "heat-sink", "--dir", "d", "--through", through};
  const Json replayed = sandbox.json(command)["replay"];
  CHECK(replayed["wrong_pages"] == 0);
  CHECK(replayed["misses"] > 0);
  CHECK(replayed["pages_written"] > 0);
  CHECK(replayed["seconds"] > 0);
  CHECK(replayed["latency_ns"]["p50"] <= replayed["latency_ns"]["max"]);
  CHECK(replayed["lag_ns"].is_null());
  CHECK(sandbox.read("victim") == "precious");
  CHECK(std::filesystem::is_empty(sandbox.path("d")));
  CHECK_THAT(sandbox.tessera(command).out,
             Contains("projected misses") && Contains("real misses") && Contains("p99"));
}

TEST_CASE("the kernel's cache starts cold, and then fetches each page once") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  const Finished finished = sandbox.shell(
      "tessera gen uniform:pages=2000,references=20000 -o - | "
      "tessera replay - -m lru:size=16 --dir . --through kernel --json -");
  const Json replayed = Json::parse(finished.out)["replay"];
  CHECK(replayed["misses"] > 0);
  CHECK(replayed["misses"] <= 2000);
  CHECK(replayed["pages_read"].get<double>() == Approx(2000).margin(100));
  CHECK(replayed["projected_misses"] > 19000);
}

TEST_CASE("a paced replay is never ahead of the trace") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  write_trace(sandbox, {.writes = 0.3, .gap = 4'000'000, .length = 101});
  const Json replayed =
      sandbox.json({"replay", "t.tsr", "-m", "lru:size=8", "--dir", ".", "--speed", "2",
                    "--through", GENERATE("design", "kernel")})["replay"];
  CHECK(replayed["seconds"] >= 0.2);
  CHECK(replayed["lag_ns"]["max"] > 0);
  CHECK(replayed["wrong_pages"] == 0);
}

TEST_CASE("replay works where buffers cannot be registered") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  write_trace(sandbox, {.writes = 0.3});
  // Its spare frames alone are 8 MiB.
  const Finished finished = sandbox.shell(R"(
    ulimit -Sl 4096
    ((EUID != 0)) || unprivileged='setpriv --bounding-set -ipc_lock --inh-caps -ipc_lock'
    $unprivileged tessera replay t.tsr -m lru:size=8 --depth 1024 --dir . --json -)");
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  const Json replayed = Json::parse(finished.out)["replay"];
  CHECK(replayed["registered_buffers"] == false);
  CHECK(replayed["misses"] == replayed["projected_misses"]);
}

TEST_CASE("replay says what it cannot do") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  sandbox.write("t", "1\n2\n3\n");
  const auto [arguments, status, message] = GENERATE(table<std::string, int, std::string>({
      {"-m opt:size=4 --dir .", 2, "needs to know the future"},
      {"-m lru:size=4+lru:size=8 --dir .", 2, "hierarchy"},
      {"-m lru:size=4,arity=4 --dir .", 2, "one 4 KiB page"},
      {"-m lru:size=4,scope=thread --dir .", 2, "leave out scope"},
      {"-m linux:size=4 --dir .", 2, "give readahead=0"},
      {"-m lru:size=4", 2, "--dir"},
      {"-m lru:size=4 --dir . --depth 0", 2, "--depth"},
      {"-m lru:size=4 --dir . --paced", 2, "no times"},
      {"-m lru:size=4 --dir nowhere", 1, "'nowhere': No such file"},
      {"-m lru:size=4 --dir /dev/shm", 1, "cannot do direct I/O"},
      {"-m lru:size=4 --dir .", 1, "need 12 KiB"},
  }));
  const Finished finished = sandbox.shell("ulimit -f 8; tessera replay t " + arguments);
  CHECK(finished.status == status);
  CHECK_THAT(finished.err, Contains(message));
}

TEST_CASE("a scratch file that would not fit is refused before anything is written") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  SKIP_UNLESS(std::filesystem::space(sandbox.folder()).available < std::uint64_t{15} << 40U,
              "small disk", "the disk has room for any stream");
  replay::Scratch scratch(sandbox.folder());
  CHECK_THROWS_WITH(scratch.fill(UINT32_MAX), Contains("free; choose another --dir"));
  CHECK(scratch.direct().size() == 0);
}
