#include <malloc.h>

#include <csignal>
#include <filesystem>

#include "tests/support/program.h"
#include "userspace/io/memory.h"
#include "userspace/sweep/grid.h"
#include "userspace/sweep/pass.h"

using namespace tessera;
using namespace tessera::test;

namespace {

using Texts = std::vector<std::string>;

Texts expand_grid(const std::string& grid) { return sweep::expand_grids({grid}); }

void generate(const Sandbox& sandbox, const std::string& spec, const std::string& name) {
  REQUIRE(sandbox.tessera({"gen", spec, "-o", name}).status == 0);
}

std::vector<std::filesystem::path> journal_files(const Sandbox& sandbox) {
  std::vector<std::filesystem::path> files;
  std::error_code absent;
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(sandbox.path("o"), absent)) {
    if (entry.path().extension() == ".json") {
      files.push_back(entry.path());
    }
  }
  return files;
}

/// Runs a script on a cluster of its own.
Finished on_cluster(const Sandbox& sandbox, const std::string& script) {
  return run(
      {TESSERA_SOURCE_DIR "/scripts/with-slurm", TESSERA_BUILD_DIR "/slurm", "cluster", "timeout",
       "120", "bash", "-euo", "pipefail", "-c", "PATH=$0:$PATH\n" + script, TESSERA_BUILD_DIR},
      sandbox.folder());
}

}  // namespace

#define NEEDS_CLUSTER()                                                                   \
  SKIP_UNLESS(std::filesystem::exists(TESSERA_BUILD_DIR "/slurm"), "packages",            \
              "Slurm is not unpacked");                                                   \
  SKIP_UNLESS(run({"unshare", "--net", "ip", "link", "add", "type", "veth"}).status == 0, \
              "cluster", "a test cluster needs root, and a network namespace")

TEST_CASE("a grid gives every combination of its lists and ranges") {
  CHECK(expand_grid("lru:size=4") == Texts{"lru:size=4"});
  CHECK(expand_grid("{lru, arc}:size={1Ki..3Ki}") ==
        Texts{"lru:size=1024", "lru:size=2048", "arc:size=1024", "arc:size=2048"});
  CHECK(expand_grid("{512KiB..2MiB}") == Texts{"512KiB", "1MiB", "2MiB"});
  CHECK(expand_grid("{0.5,3..12,0..5..2}") == Texts{"0.5", "3", "6", "12", "0", "2", "4"});
  CHECK(expand_grid("{1..18446744073709551615}").size() == 64);
  for (const char* bad :
       {"{", "}", "{1,{2}}", "{}", "{1,}", "{8..4}", "{0..4}", "{1..4..0}", "{1..}", "{1..4KiB}",
        "{1..2..3..4}", "{0.1..0.4}", "{1..1Gi..1}", "{1..999..1}{1..999..1}"}) {
    CAPTURE(bad);
    CHECK_THROWS_AS(expand_grid(bad), UsageError);
  }
}

TEST_CASE("a sweep gives report's counts, in the order asked for, on any number of threads") {
  const Sandbox sandbox;
  generate(sandbox, "zipf:pages=3000,references=80000", "a.tsr");
  REQUIRE(sandbox.shell("tessera gen loop:pages=300,rounds=9 --to pages -o '=b,\"c'").status == 0);
  const std::string grid = "{lru,fifo,opt}:size={16..512},ways={4,16},arity={1,4}";
  const Arguments command{
      "sweep",    "a.tsr", "=b,\"c", "-m", grid, "linux:size=100", "-m", "lru:size=16,ways=4",
      "--warmup", "1000"};
  const Json rows = sandbox.json(command + Arguments{"-o", "one", "--threads", "1"})["results"];
  sandbox.json(command + Arguments{"-o", "three", "--threads", "3"}).clear();
  CHECK(sandbox.read("one/results.csv") == sandbox.read("three/results.csv"));
  CHECK_THAT(sandbox.read("one/results.csv"),
             Catch::StartsWith("trace,spec,references,misses,") &&
                 Contains("\n\"'=b,\"\"c\",\"lru:size=16,ways=4,"));

  REQUIRE(rows.size() == 2 * 73);
  std::size_t next = 0;
  for (const char* trace : {"a.tsr", "=b,\"c"}) {
    Arguments report{"report", trace, "--warmup", "1000"};
    for (const std::string& spec : expand_grid(grid) + Arguments{"linux:size=100"}) {
      report = report + Arguments{"-m", spec};
    }
    const Json stream = sandbox.json(report)["streams"][0];
    for (const Json& model : stream["models"]) {
      const Json& row = rows[next++];
      CHECK(row["trace"] == trace);
      CHECK(row["spec"] == model["spec"]);
      CHECK(row["misses"] == model["misses"]);
      CHECK(row["references"] == stream["references"]);
      CHECK(row["pages_fetched"] == model["pages_fetched"]);
    }
  }
}

TEST_CASE("a sweep that was killed keeps its finished work, and ends as an unbroken one") {
  const Sandbox sandbox;
  generate(sandbox, "zipf:pages=300,references=1000", "quick.tsr");
  generate(sandbox, "zipf:pages=30000,references=400000", "slow.tsr");
  const Arguments command{"sweep",     "quick.tsr", "slow.tsr", "-m", "lfu:size={64..8Ki}",
                          "--threads", "1"};
  {
    const Process first(Arguments{tessera_path} + command + Arguments{"-o", "o"}, sandbox.folder());
    REQUIRE(eventually([&] { return !journal_files(sandbox).empty(); }));
    kill(first.pid(), SIGSTOP);
    CHECK_THAT(sandbox.tessera(command + Arguments{"-o", "o"}).err, Contains("another sweep"));
  }
  CHECK_FALSE(std::filesystem::exists(sandbox.path("o/results.csv")));
  CHECK_THAT(sandbox.tessera(command + Arguments{"-o", "o"}).err,
             Contains("resuming with 8 of 16") && Contains("on slow.tsr") && !Contains("on quick"));
  REQUIRE(sandbox.tessera(command + Arguments{"-o", "whole"}).status == 0);
  CHECK(sandbox.read("o/results.csv") == sandbox.read("whole/results.csv"));
}

TEST_CASE("finished work is used again only while it is still true") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n1\n");
  const auto sweep = [&](const Arguments& more) {
    return sandbox.tessera(Arguments{"sweep", "t", "-o", "o", "-m", "lru:size=2"} + more).err;
  };
  CHECK_THAT(sweep({}), !Contains("resuming"));
  std::filesystem::resize_file(journal_files(sandbox).at(0), 20);
  CHECK_THAT(sweep({}), Contains("damaged") && !Contains("resuming"));
  CHECK_THAT(sweep({"-m", "lru:size=1"}), Contains("resuming with 1 of 2") && Contains("1 model"));
  CHECK_THAT(sweep({"--warmup", "1"}), !Contains("resuming"));
  sandbox.write("t", "1\n2\n3\n4\n");
  CHECK_THAT(sweep({}), !Contains("resuming"));
  CHECK_THAT(sandbox.read("o/results.csv"), Contains("\",4,4,"));
}

TEST_CASE("a sweep puts models off as memory runs short, and gets the same results") {
  const Sandbox sandbox;
  // This design remembers every page, so it grows far beyond its size.
  generate(sandbox, "uniform:pages=2000000,references=400000", "t.tsr");
  const Arguments command{"sweep", "t.tsr", "-m", "opt:size={8..192..8}", "--threads", "2"};
  REQUIRE(sandbox.tessera(command + Arguments{"-o", "free"}).status == 0);
  CHECK_THAT(sandbox.tessera(command + Arguments{"-o", "o", "--memory-limit", "96MiB"}).err,
             Contains("wait for memory"));
  CHECK(sandbox.read("o/results.csv") == sandbox.read("free/results.csv"));

  const Finished finished = sandbox.tessera({"sweep", "t.tsr", "-m", "lru:size={64,32Mi},ways=16",
                                             "-o", "large", "--memory-limit", "64MiB"});
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Contains("size=33554432") && Contains("raise --memory-limit"));
  CHECK_THAT(sandbox.read("large/partial.csv"), Contains("size=64,"));
}

TEST_CASE("a sweep goes on past a model that cannot be built") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n");
  const auto [limit, message] = GENERATE(table<std::string, std::string>(
      {{"256MiB", "raise --memory-limit"}, {"1024GiB", "than the system will give"}}));
  const Finished finished = sandbox.shell(
      "ulimit -v 1000000; tessera sweep t -m 'lru:size={1Gi,64},ways=16' -o o --threads 2 "
      "--memory-limit " +
      limit);
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Contains(message) && Contains("1 of 2 results failed"));
  CHECK_THAT(sandbox.read("o/partial.csv"), Contains("size=64,"));
}

TEST_CASE("no design takes less memory than a sweep is sure that it will") {
  const auto allocated = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  for (const Design& design : designs()) {
    for (const char* shape : {"", ",ways=16", ",ways=64"}) {
      ModelSpec spec;
      try {
        spec = parse_spec(fmt::format("{}:size=64Ki{}", design.name, shape));
      } catch (const UsageError&) {
        continue;  // Not every design has every shape.
      }
      CAPTURE(spec.text);
      const std::size_t before = allocated();
      const auto cache = spec.last().blueprint.build(best_simd());
      CHECK(allocated() - before >= raw(spec.least_memory()));
    }
  }
}

TEST_CASE("a pass over a trace that has changed since the plan gives no counts") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n1\n");
  sweep::Plan plan({.traces = {sandbox.path("t")}, .grids = {"lru:size=2"}});
  const sweep::Pass pass{plan.subjects.data(), plan.subjects[0].missing()};
  const sweep::Conditions conditions{Bytes{UINT64_MAX}, best_simd(), true};
  CHECK(sweep::play(pass, conditions, "").stats.references == 3);
  sandbox.write("t", "1\n2\n3\n4\n");
  CHECK_THROWS_WITH(sweep::play(pass, conditions, ""), Contains("has changed"));
}

TEST_CASE("finished work that cannot be read is kept") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n");
  const Arguments command{"sweep", "t", "-o", "o", "-m", "lru:size=2"};
  REQUIRE(sandbox.tessera(command).status == 0);
  const std::filesystem::path entry = journal_files(sandbox).at(0);
  std::filesystem::remove(entry);
  std::filesystem::create_directory(entry);  // Not even root can read that.
  CHECK_THAT(sandbox.tessera(command).err, Contains("cannot read the finished work"));
  CHECK(std::filesystem::is_directory(entry));
}

TEST_CASE("a sweep names what is wrong, and goes on past a bad trace") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n");
  const auto [arguments, status, message] = GENERATE(table<std::string, int, std::string>({
      {"t -m 'lru:size={4,8},ways=8' -o o", 2, "--skip-invalid to leave out 1 of the 2"},
      {"t -m 'lru:size={4,8},ways=8' -o o --skip-invalid", 0, "1 result in"},
      {"t -m 'lru:size={4' -o o", 2, "braces"},
      {"t -m lru:size=4", 2, "-o"},
      {"t t -m lru:size=4 -o o --frob", 2, "not expected: --frob"},
      {"-m lru:size=4 -o o -- t t", 0, "1 result in"},
      {"- -m lru:size=4 -o o", 2, "must be a file"},
      {"t -m lru:size=4 -o o --partition p", 2, "need --on slurm"},
      {"t -m lru:size=4 -o o --on slurm --sbatch=--clusters=far", 2, "set SLURM_CLUSTERS"},
      {"t absent -m lru:size=4 -o o", 1, "absent: No such file"},
      {"t -m lru:size=4 -o t", 1, "cannot create the folder"},
      {"bad t -m lru:size=4 -o o --format pages", 1, "1 of 2 results failed"},
  }));
  sandbox.write("bad", "1\nrubbish\n");
  const Finished finished = sandbox.shell("tessera sweep " + arguments);
  CHECK(finished.status == status);
  CHECK_THAT(finished.err, Contains(message));
  CHECK(std::filesystem::exists(sandbox.path("o/results.csv")) == (status == 0));
}

TEST_CASE("a sweep on Slurm gives the results of a local one, whatever its paths hold") {
  NEEDS_CLUSTER();
  const Sandbox sandbox;
  const Finished finished = on_cluster(sandbox, R"sh(
    odd=$'it\'s $(touch pwned) `touch pwned` %j \\ "\xff\n#SBATCH --hold'
    tessera gen zipf:pages=3000,references=50000 -o "$odd.tsr"
    printf 'a,b\n7,1\n7,2\n8,1\n' >t.csv
    sweep=(tessera sweep -m '{bip,heatsink}:size={64..512}' --warmup 1 --memory-limit 100MiB)
    cp "$0/tests/libbip.so" "$odd.so"
    sweep+=(--plugin "$odd.so")
    slurm=(--on slurm --partition short --time 5 --tasks 3 --max-running 3 --sbatch=--comment=hello)
    "${sweep[@]}" t.csv --columns page=b --stream tlb -o csv-here
    "${sweep[@]}" t.csv --columns page=b --stream tlb -o csv-there --on slurm --retries 0 &
    "${sweep[@]}" "$odd.tsr" -o here
    SQUEUE_PARTITION=usual SBATCH_WAIT=1 "${sweep[@]}" "$odd.tsr" -o "$odd" "${slurm[@]}" --retries 0
    wait $!
    cmp here/results.csv "$odd/results.csv"
    cmp csv-here/results.csv csv-there/results.csv
    squeue --noheader --array --states all --partition short --format 'job %K %P %l %m %k'
    ! "${sweep[@]}" t.csv --columns page=b -m 'lru:size={1..1100..1}' -o wide --on slurm --tasks 1100
    ! "${sweep[@]}" t.csv --columns page=b -o refused --on slurm --partition nowhere)sh");
  INFO(finished.err);
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out, Contains("job 2 short 5:00 100M hello") && !Contains("job 3"));
  CHECK_THAT(finished.err, Contains("sbatch failed") && Contains("invalid partition") &&
                               Contains("try fewer --tasks"));
  CHECK(sandbox.shell("find . -name pwned").out.empty());
}

TEST_CASE("a sweep on Slurm survives the killing of a task, and of itself") {
  NEEDS_CLUSTER();
  const Sandbox sandbox;
  const Finished finished = on_cluster(sandbox, R"sh(
    tessera gen zipf:pages=30000,references=1000000 -o t.tsr
    sweep=(tessera sweep t.tsr -m 'lfu:size={1Ki..8Ki}')
    "${sweep[@]}" -o here

    # Task 0 reads its script from a pipe, so it is sure to be running when it is killed.
    "${sweep[@]}" -o there --on slurm --tasks 2 --sbatch=--hold &
    until [[ $(squeue --noheader) ]]; do sleep 0.05; done
    kill -KILL $!
    wait $! || true
    rm there/slurm/1/0.sh
    mkfifo there/slurm/1/0.sh
    "${sweep[@]}" -o there --on slurm &
    scontrol release 1
    until [[ -e there/slurm/1/0.log ]]; do sleep 0.05; done
    scancel --batch --signal KILL 1_0
    wait $!
    cmp here/results.csv there/results.csv)sh");
  INFO(finished.err);
  CHECK(finished.status == 0);
  CHECK_THAT(finished.err, Contains("an earlier run left") && Contains("submitted 2 results"));
}
