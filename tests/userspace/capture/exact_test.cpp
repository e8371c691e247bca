// The exact source, under the real Valgrind.
#include <csignal>
#include <filesystem>

#include "tests/support/streams.h"
#include "tests/userspace/capture/cachegrind.h"
#include "tests/userspace/capture/watching.h"
#include "userspace/capture/tlb/first_level.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const Arguments exactly{"profile", "--tlb-source", "exact"};

Json exact_stream(const Arguments& arguments) {
  return Sandbox().json(exactly + arguments)["streams"][0];
}

/// The baseline's misses in the function whose name has `part` in it.
std::uint64_t misses_in(const Json& stream, const std::string& part) {
  std::uint64_t misses = 0;
  for (const Json& site : stream["sites"]) {
    if (site["symbol"].get<std::string>().find(part) != std::string::npos) {
      misses += site["misses"].get<std::uint64_t>();
    }
  }
  return misses;
}

}  // namespace

TEST_CASE("unfiltered exact counts are within 1% of Cachegrind's") {
  NEEDS_PROGRAM("sqlite3");
  const Arguments command = GENERATE(
      Arguments{workload("xsbench"), "--size", "32MiB", "--operations", "20000"},
      Arguments{
          "sqlite3", ":memory:",
          "CREATE TABLE t(a PRIMARY KEY, b) WITHOUT ROWID; INSERT INTO t SELECT value * value "
          "% 999983 + value, zeroblob(600) FROM generate_series(1, 60000) WHERE true ON "
          "CONFLICT DO NOTHING"});
  Process oracle(cachegrind(1) + command);
  const Json stream = exact_stream(
      Arguments{"--unfiltered", "--small-pages", "-m", cachegrind_tlb, "--"} + command);
  const Finished expected = oracle.wait();
  INFO(command[0]);
  CHECK(stream["fidelity"] == "exact");
  CHECK(stream["references"] == Approx(figure_from(expected, "D   refs:")).epsilon(0.01));
  CHECK(stream["models"][0]["misses"] == Approx(data_misses(expected)).epsilon(0.01));
}

TEST_CASE("the filter is a first-level TLB") {
  const Pages pages = generate("zipf:pages=300,references=20000");
  FirstLevel filter;
  Misses misses;
  for (const PageNumber page : pages) {
    misses.push_back(!filter.hits(page));
  }
  CHECK(misses == play("lru:size=64,ways=4,index=mod", pages));

  const Arguments command{"--", memory_user, "plain", "100000"};
  const Json filtered = exact_stream(Arguments{"-m", cachegrind_tlb} + command);
  const Json whole = exact_stream(
      Arguments{"--unfiltered", "-m", "lru:size=64,ways=4,index=mod+" + cachegrind_tlb} + command);
  CHECK(filtered["models"][0]["misses"] ==
        Approx(whole["models"][0]["misses"].get<double>()).epsilon(0.001));
  CHECK(filtered["references"].get<double>() + filtered["filtered"].get<double>() ==
        Approx(whole["references"].get<double>()).epsilon(0.001));
}

TEST_CASE("each thread, child and new program starts with an empty TLB") {
  const Json stream = exact_stream({"-m", "lru:size=4Ki", "--", memory_user, "family", "1000"});
  CHECK(misses_in(stream, "touch") == 4 * 1000);
  const Json shared =
      exact_stream({"-m", "lru:size=8Ki,scope=shared", "--", memory_user, "family", "1000"});
  CHECK(misses_in(shared, "touch") == 3 * 1000);
}

TEST_CASE("pages that were given back miss again") {
  CHECK(misses_in(exact_stream({"--", memory_user, "churn", "7"}), "touch") == 700);
}

TEST_CASE("a stored exact trace reports what the live run did, with lines and mappings") {
  const Sandbox sandbox;
  const Json live =
      sandbox.json(exactly + Arguments{"-o", "t.tsr", "--", memory_user, "plain", "200000"});
  CHECK(sandbox.json({"report", "t.tsr"}) == live);
  const Json stream = live["streams"][0];
  CHECK_THAT(stream["lines"][0]["line"], Contains("memory-user.cpp:"));
  CHECK_THAT(stream["mappings"][0]["mapping"], Contains("anonymous, 66 MiB"));
  CHECK(stream["mappings"][0]["reductions"].size() == stream["models"].size());
  // 1,536 entries of 4 pages hold three eighths of the 16,384, and plain ones three in 32.
  const Json sized = sandbox.json({"report", "t.tsr", "--cpu", "skylake", "--warmup", "20000"});
  CHECK(sized["streams"][0]["lines"][0]["reductions"][3] ==
        Approx(1 - (1 - 3.0 / 8) / (1 - 3.0 / 32)).margin(0.01));
}

TEST_CASE("a start-up phase can be skipped") {
  const Arguments command{"--unfiltered", "--", memory_user, "plain", "100000"};
  const Json whole = exact_stream(command);
  const Json rest = exact_stream(Arguments{"--skip", "500000"} + command);
  CHECK(rest["references"] == Approx(whole["references"].get<double>() - 500000).margin(200));
  CHECK_THAT(find(rest["models"], "name", "mosaic-4")["spec"], Contains("present=all"));
  CHECK(exact_stream(Arguments{"--skip", "1000s"} + command)["references"] == 0);
}

TEST_CASE("a traced command keeps its output and status, and outlives its tracer") {
  const Sandbox sandbox;
  const Finished failed =
      sandbox.tessera(exactly + Arguments{"--", "sh", "-c", "echo 'a b'; exit 3"});
  CHECK(failed.status == 3);
  CHECK_THAT(failed.out, Catch::StartsWith("a b\n"));

  const std::string script = "echo began; until [ -e go ]; do :; done; /bin/echo ended >end";
  Process tracer(Arguments{"env", "TMPDIR=" + sandbox.folder(), tessera_path} + exactly +
                     Arguments{"--", "sh", "-c", script},
                 sandbox.folder());
  REQUIRE(eventually([&] { return !tracer.out().empty(); }));
  kill(tracer.pid(), SIGKILL);
  tracer.wait();
  sandbox.write("go", "");
  CHECK(eventually([&] { return sandbox.shell("cat end").out == "ended\n"; }));
}

TEST_CASE("what the exact source cannot do is refused, and destroys nothing") {
  const Sandbox sandbox;
  sandbox.write("t.tsr", "precious");
  const Finished missing =
      sandbox.tessera({"record", "--tlb-source", "exact", "-o", "t.tsr", "--", "./absent"});
  CHECK(missing.status == 1);
  CHECK_THAT(missing.err, Contains("cannot run ./absent"));
  CHECK(sandbox.read("t.tsr") == "precious");
  CHECK_THAT(sandbox.tessera(exactly + Arguments{"-p", "1"}).err, Contains("give -- COMMAND"));
  CHECK_THAT(sandbox.tessera({"profile", "--skip", "5", "--", "true"}).err,
             Contains("needs --tlb-source exact"));
}

TEST_CASE("without the privilege for eBPF, profile falls back on the exact source and says so") {
  const Arguments unprivileged =
      geteuid() == 0 ? Arguments{"setpriv", "--bounding-set", "-all", "--inh-caps", "-all"}
                     : Arguments{};
  const Finished finished =
      run(unprivileged + Arguments{tessera_path, "profile", "--json", "-", "--", "true"});
  CHECK_THAT(finished.err, Contains("falling back on --tlb-source exact"));
  CHECK(Json::parse(finished.out)["streams"][0]["source"] == "exact");
}

TEST_CASE("a command whose exact tracer is stopped or blocked says so, and loses nothing") {
  const Sandbox sandbox;
  // Its output fills a pipe, and it has more to report than the shared memory holds.
  const std::string record = "tessera record --tlb-source exact -o - -- sh -c \"$0\" 2>";
  sandbox.write("script",
                "touch began; until [ -e go ]; do :; done; '" + memory_user + "' plain 500000");
  const auto start = [&](const std::string& script) {
    return Arguments{"sh", "-c", "PATH=$1:$PATH; " + script, ". ./script", TESSERA_BUILD_DIR};
  };
  Process stopped(start("exec " + record + "stopped.err >stopped.tsr"), sandbox.folder());
  REQUIRE(eventually([&] { return std::filesystem::exists(sandbox.path("began")); }));
  stop(stopped, SIGSTOP);
  sandbox.write("go", "");
  Process blocked(
      start(record + "blocked.err | { until [ -e read ]; do sleep 0.1; done; cat >blocked.tsr; }"),
      sandbox.folder());
  for (const char* said : {"stopped.err", "blocked.err"}) {
    CHECK(eventually([&] { return sandbox.read(said).find("is paused") != std::string::npos; }));
  }
  kill(stopped.pid(), SIGCONT);
  sandbox.write("read", "");
  CHECK(stopped.wait().status == 0);
  blocked.wait();
  for (const char* trace : {"stopped.tsr", "blocked.tsr"}) {
    const Json stream = sandbox.json({"report", trace, "-m", "lru:size=256"})["streams"][0];
    CHECK((stream["truncated"] == false && stream["lost"] == 0));
    // It fills 16,384 pages, and then draws from them at random.
    CHECK(misses_in(stream, "plain") ==
          Approx(16384 + 500000 * (1 - 256.0 / 16384)).epsilon(0.005));
  }
}

TEST_CASE("a model that cannot fit is refused before the command starts") {
  const Sandbox sandbox;
  const Finished finished =
      sandbox.tessera({"profile", "--tlb-source", "exact", "-m", "random:size=1Gi", "--seeds",
                       "1000", "--", "touch", "started"});
  CHECK_THAT(finished.err, Contains("out of memory"));
  CHECK(sandbox.shell("test -e started").status == 1);
}

TEST_CASE("profile counts as report does on what it stored") {
  const Sandbox sandbox;
  const Json live =
      sandbox.json({"profile", "--tlb-source", "exact", "--skip", "20000", "-o", "t", "--",
                    workload("gups"), "--size", "32MiB", "--operations", "20000"});
  CHECK(live["streams"][0]["warmup"] > 0);
  CHECK(sandbox.json({"report", "t"}) == live);
}
