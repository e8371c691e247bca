// The commands that need no trace, and the pages of the manual that they write.
#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("advise gives the theorems' parameters, in specs that run") {
  const Sandbox sandbox;
  const Json advice = sandbox.json(
      {"advise", "--size", "256MiB", "--within", "20", "--samples", "40", "--oldest", "6"});
  CHECK(advice["threshold"]["ways"] == 2048);
  CHECK(advice["heat_sink"]["ways"] == 1000);
  CHECK(advice["heat_sink"]["p"] == 0.01);
  CHECK(advice["sampled"]["best_m"] == 12);
  sandbox.write("t", "1\n");
  for (const char* part : {"threshold", "heat_sink", "sampled"}) {
    CHECK(sandbox.tessera({"report", "t", "-m", advice[part]["spec"]}).status == 0);
  }
  CHECK_THAT(sandbox.tessera({"advise", "--size", "7"}).out,
             Contains("covers no division") && Contains("not one bin fits"));
}

TEST_CASE("every design that models lists runs, and is explained and seeded on request") {
  const Sandbox sandbox;
  REQUIRE(sandbox.tessera({"gen", "zipf:pages=500,references=5000", "-o", "t.tsr"}).status == 0);
  const Json designs = sandbox.json({"models"})["models"];
  Arguments command{"report", "t.tsr", "--explain", "--seeds", "3"};
  for (const Json& design : designs) {
    CHECK_FALSE(design["source"].get<std::string>().empty());
    command = command + Arguments{"-m", design["name"].get<std::string>() + ":size=64"};
  }
  const Json rows = sandbox.json(command)["streams"][0]["models"];
  CHECK(rows.size() == designs.size());
  const Json heat_sink = find(rows, "name", "heatsink:size=64");
  CHECK(heat_sink["sink"]["hits"] > 0);
  CHECK(heat_sink["bins"]["count"] == 7);
  CHECK(heat_sink["seeds"]["misses"][0] == heat_sink["misses"]);
  CHECK(find(rows, "name", "opt:size=64")["bad_evictions"].is_null());
  CHECK_THAT(sandbox.tessera(command).out,
             Contains("bad evictions") && Contains("sink hits") && Contains("mean misses"));
}

TEST_CASE("the manual's list of designs is up to date") {
  CHECK(Sandbox().tessera({"models", "--markdown"}).out ==
        read_file(TESSERA_SOURCE_DIR "/docs/designs.md"));
}

TEST_CASE("the manual's reproductions of the papers are up to date") {
  SKIP_UNLESS(run({"sh", "-c", "/usr/bin/python3 -c 'import matplotlib'"}).status == 0, "packages",
              "python3-matplotlib is not installed");
  const Sandbox sandbox;
  const Finished finished =
      run({TESSERA_SOURCE_DIR "/workloads/reproduce/reproduce.py", tessera_path, sandbox.folder()});
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  CHECK(sandbox.read("reproductions.md") == read_file(TESSERA_SOURCE_DIR "/docs/reproductions.md"));
}
