// What bursts see: in each kind of instruction, memory and language.
#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// At random over 64 MiB, which is 16,384 pages, and against 1,536 entries.
constexpr double reduction_at_arity_4 = 1 - (1 - 3.0 / 8) / (1 - 3.0 / 32);

Json tlb_stream(const Sandbox& sandbox, const Arguments& arguments) {
  return sandbox.json(Arguments{"profile", "--capture", "tlb", "--cpu", "skylake"} +
                      arguments)["streams"][0];
}

void check_scattered(const Json& stream, const std::string& function) {
  INFO(stream.dump());
  CHECK_THAT(stream["sites"][0]["symbol"], Contains(function));
  CHECK(find(stream["models"], "name", "mosaic-4")["reduction"] ==
        Approx(reduction_at_arity_4).margin(0.05));
  CHECK(stream["unseen_share"] < 0.2);
}

}  // namespace

TEST_CASE("vector and locked accesses are seen from their neighbours") {
  NEEDS_CAPTURE();
  SKIP_UNLESS(__builtin_cpu_supports("avx2"), "avx2", "this CPU has no AVX2");
  const std::string way = GENERATE("vectors", "locked");
  const Json stream = tlb_stream(Sandbox(), {"--", memory_user, way, "50000000"});
  check_scattered(stream, way);
  CHECK_THAT(stream["mappings"][0]["mapping"], Contains("anonymous, 64 MiB"));
}

TEST_CASE("a library that is loaded later is probed too") {
  NEEDS_CAPTURE();
  const Json stream = tlb_stream(Sandbox(), {"--", memory_user, "late-library", "40000000"});
  CHECK_THAT(stream["sites"].dump(), Contains("adler32") && Contains("plain"));
}

TEST_CASE("the share of generated code is stated") {
  NEEDS_CAPTURE();
  const Json stream = tlb_stream(Sandbox(), {"--", memory_user, "generated", "5000000"});
  CHECK(stream["unseen_share"] > 0.5);
  CHECK_THAT(stream["notes"].dump(), Contains("--tlb-source shadow"));
}

TEST_CASE("pages that a running process gives back miss again") {
  NEEDS_CAPTURE();
  const Process target({memory_user, "churn", "1000000000"});
  const Json stream =
      tlb_stream(Sandbox(), {"--tlb-source", GENERATE("probe", "shadow"), "--warmup", "0",
                             "--budget", "50", "-d", "2", "-p", std::to_string(target.pid())});
  CHECK(stream["distinct_pages"] < 200);
  CHECK(stream["models"][0]["misses"] > 1000);
}

TEST_CASE("a huge page that the target already has takes one entry") {
  NEEDS_CAPTURE();
  SKIP_UNLESS(
      run({"grep", "-qv", "\\[never]", "/sys/kernel/mm/transparent_hugepage/enabled"}).status == 0,
      "huge_pages", "transparent huge pages are off");
  const auto [source, count] =
      GENERATE(table<std::string, std::string>({{"probe", "100000000"}, {"exact", "100000"}}));
  const Arguments command{"--tlb-source", source, "--", memory_user, "huge", count};
  const Json stream = tlb_stream(Sandbox(), command);
  INFO(source);
  CHECK(stream["huge_pages"] == 32);
  CHECK(stream["models"][0]["misses"] < 1000);
  CHECK(tlb_stream(Sandbox(), Arguments{"--small-pages"} + command)["models"][0]["misses"] > 2000);
}

TEST_CASE("a stripped Go program and a Rust one get projections, and compute the same") {
  NEEDS_CAPTURE();
  const auto [compiler, build, function] = GENERATE(table<std::string, std::string, std::string>(
      {{"go", "GOCACHE=$PWD/cache GOPATH=$PWD go build -ldflags=-s -o p scatter.go",
        "main.scatter"},
       {"rustc", "rustc -O -g -o p scatter.rs", "scatter::scatter"}}));
  NEEDS_PROGRAM(compiler);
  const Sandbox sandbox;
  const Finished plain = sandbox.shell(
      "cp '" TESSERA_SOURCE_DIR "'/tests/programs/scatter.* . && " + build + " && ./p");
  INFO(plain.err);
  REQUIRE(plain.status == 0);
  const Json stream = tlb_stream(sandbox, {"--small-pages", "--", "sh", "-c", "./p >out"});
  CHECK(sandbox.read("out") == plain.out);
  CHECK(stream["sites"][0]["symbol"] == function);
  CHECK(find(stream["models"], "name", "mosaic-4")["interval"][0] > 0);
}
