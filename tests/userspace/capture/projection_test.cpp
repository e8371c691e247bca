// Whole profiles: against Cachegrind, and of real programs.
#include "tests/userspace/capture/cachegrind.h"
#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Checks that the stream has a projection in which Mosaic entries help.
void check_tlb_projection(const Json& report, const std::string& source = "probe") {
  const Json stream = find(report["streams"], "kind", "tlb");
  INFO(stream.dump());
  CHECK(stream["source"] == source);
  CHECK(stream["fidelity"] == "burst");
  const Json small = find(stream["models"], "name", "mosaic-4");
  REQUIRE(small["reduction"].is_number());
  CHECK(small["interval"][0] > 0);
  CHECK(find(stream["models"], "name", "mosaic-64")["reduction"] > small["reduction"]);
}

}  // namespace

TEST_CASE("the projected reduction at arity 4 is within 5 points of Cachegrind's") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("valgrind");
  const auto [name, operations] =
      GENERATE(table<std::string, std::string>({{"gups", "50000000"},
                                                {"btree", "2500000"},
                                                {"graph", "40000000"},
                                                {"xsbench", "250000"},
                                                {"hash-join", "8000000"}}));
  const Arguments command{workload(name), "--size", "48MiB", "--operations", operations};
  Process pages(cachegrind(1) + command);
  Process groups(cachegrind(4) + command);
  const Finished exact = pages.wait();
  const double truth = 1 - data_misses(groups.wait()) / data_misses(exact);

  const Sandbox sandbox;
  const std::string& tlb = cachegrind_tlb;
  const Finished profiled =
      sandbox.tessera(Arguments{"profile", "--capture", "tlb", "--budget", "80", "--small-pages",
                                "--json", "out", "-m", tlb, "-m", tlb + ",arity=4", "--"} +
                      command);
  INFO(name << "\n" << profiled.out);
  CHECK_THAT(profiled.out, Catch::StartsWith(exact.out));
  const Json row = Json::parse(sandbox.read("out"))["streams"][0]["models"][1];
  CHECK(row["reduction"].get<double>() == Approx(truth).margin(0.05));
}

TEST_CASE("the demo gives both projections for sqlite3 on a database of over 200 MB") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("sqlite3");
  const Sandbox sandbox;
  const Finished demo =
      run({TESSERA_SOURCE_DIR "/scripts/demo", tessera_path, sandbox.folder(), "--json", "report"});
  INFO(demo.out << demo.err);
  REQUIRE(demo.status == 0);
  const Json report = Json::parse(sandbox.read("report"));
  check_tlb_projection(report);
  const Json cache = find(report["streams"], "kind", "page-cache");
  CHECK(find(cache["files"], "path", sandbox.path("shop.db"))["distinct_pages"] > 200e6 / 4096);
  CHECK(find(cache["models"], "name", "opt")["reduction"] > 0);
}

TEST_CASE("python3 with a dict of millions of entries gets a TLB projection") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("/usr/bin/python3");
  check_tlb_projection(
      Sandbox().json({"profile", "--", "/usr/bin/python3", "-c",
                      "n = 2_000_000; d = {i * 7919: i for i in range(n)}\n"
                      "assert sum(d[i * i % n * 7919] - i * i % n for i in range(2 * n)) == 0"}));
}

TEST_CASE("a redis-server that is already under load gets a TLB projection, and keeps its data") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("redis-server");
  const Sandbox sandbox;
  const Process server({"redis-server", "--port", "0", "--unixsocket", "socket", "--save", "",
                        "--enable-debug-command", "yes"},
                       sandbox.folder());
  const auto ask = [&](const std::string& request) {
    return run({"sh", "-c", "redis-cli -s socket " + request}, sandbox.folder()).out;
  };
  REQUIRE(eventually([&] { return ask("ping") == "PONG\n"; }));
  ask("eval \"for i = 0, 499999 do redis.call('set', string.format('key:%012d', i), i) end\" 0");
  const std::string digest = ask("debug digest");
  {
    const Process load({"redis-benchmark", "-s", "socket", "-t", "get", "-r", "500000", "-P", "64",
                        "-n", "200000000", "-q"},
                       sandbox.folder());
    check_tlb_projection(sandbox.json({"profile", "--cpu", "skylake", "--budget", "50", "-d", "6",
                                       "-p", std::to_string(server.pid())}),
                         "shadow");
  }
  CHECK(ask("debug digest") == digest);
}
