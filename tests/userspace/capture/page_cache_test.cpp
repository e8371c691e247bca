#include <fcntl.h>

#include <csignal>

#include "tests/support/streams.h"
#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// For each file, its references in order, as `r3 w4 …`.
std::map<std::string, std::string> references_by_file(const Contents& trace) {
  std::map<std::string, std::string> files;
  for (const Reference& reference : trace.references.at(0)) {
    std::string& text = files[trace.info.streams[0].paths.at(reference.space)];
    text += fmt::format("{}{}{}", text.empty() ? "" : " ",
                        reference.operation == Operation::write ? 'w' : 'r', reference.page);
  }
  return files;
}

}  // namespace

TEST_CASE("every system call's pages are captured exactly, in threads and children too") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Finished recorded = sandbox.tessera(
      {"record", "--capture", "page-cache", "-o", "t.tsr", "--", test_program("file-calls")});
  INFO(recorded.err);
  REQUIRE(recorded.status == 0);
  CHECK_THAT(recorded.err, Contains("; 0 events lost"));

  auto files = references_by_file(read_trace(sandbox.read("t.tsr")));
  const std::map<std::string, std::string> expected{
      {"read", "r0 r1 r1 r2 r9 r10"},
      {"pread", "r0 r1 r10"},
      {"readv", "r0 r1 r4 r5 r6 r8 r9 r1 r2"},
      {"write", "w0 w1 w29 w30"},
      {"writev", "w0 w1 w5 w6 w1 w2 w10 w11"},
      {"append", "w10 w11 w11"},
      {"sendfile-from", "r2 r3 r0"},
      {"sendfile-to", "w0 w0 w1"},
      {"splice-from", "r9 r10"},
      {"splice-to", "w0 w6 w7"},
      {"copy-from", "r4 r5 r0"},
      {"copy-to", "w6 w0"},
      {"mapped", "w5"},
      {"family", "r1 r2 r3"},
      {"direct", ""},
  };
  for (const auto& [name, references] : expected) {
    INFO(name);
    CHECK(files[sandbox.path(name)] == references);
  }
  for (const auto& [path, references] : files) {
    CHECK_FALSE((path.starts_with("/proc") || path.starts_with("/dev")));
  }
  CHECK_FALSE(files[test_program("file-calls")].empty());  // Its first instruction faults it in.
}

TEST_CASE("the kernel's real fetches are counted, cold and warm") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Finished made = sandbox.shell(
      "head -c 10000000 /dev/urandom > data; sync data; dd if=data iflag=nocache count=0; "
      "cksum /dev/null >&2; fincore --noheadings --output PAGES data");
  SKIP_UNLESS(std::stoi(made.out) == 0, "disk", "the temporary folder keeps its files in memory");
  const auto capture = [&] {
    return sandbox.json(
        {"profile", "--capture", "page-cache", "--", "cksum", "data"})["streams"][0];
  };
  const Json cold = capture();
  CHECK(find(cold["files"], "path", sandbox.path("data"))["references"] == 2442);
  CHECK(cold["kernel_fetched_pages"].get<double>() == Approx(2442).margin(100));
  CHECK(capture()["kernel_fetched_pages"] < 100);
}

TEST_CASE("under overload, events recorded and events lost add up to those that happened") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const auto capture = [&](const std::string& buffer) {
    const Json stream = sandbox.json({"profile", "--capture", "page-cache", "--buffer", buffer,
                                      "--", workload("file-reader"), "--size", "1MiB",
                                      "--operations", "100000"})["streams"][0];
    return std::pair(stream["references"].get<double>(), stream["lost"].get<double>());
  };
  const auto [all, none] = capture("32MiB");
  const auto [recorded, lost] = capture("8KiB");
  CHECK(none == 0);
  CHECK(lost > 10000);
  // The loader's faults differ a little with where the libraries land.
  CHECK(recorded + lost == Approx(all).margin(40));
}

TEST_CASE("faults are a stream of their own, with one for each page first touched") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const auto faults = [&](const std::string& size) {
    const Json stream = sandbox.json({"profile", "--capture", "faults", "--", workload("gups"),
                                      "--size", size, "--operations", "1"})["streams"][0];
    CHECK(stream["kind"] == "faults");
    return stream["distinct_pages"].get<double>();
  };
  // Too small for a huge page, whatever the machine's policy.
  CHECK(faults("2040KiB") - faults("1MiB") == Approx(254).margin(30));
}

TEST_CASE("a running process is followed with the children that it has and will have") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  for (const char* name : {"old", "new", "stranger"}) {
    sandbox.write(name, "x");
  }
  const std::string wait = "until [ -e t.tsr ]; do sleep 0.05; done; ";
  Process stranger({"sh", "-c", wait + "cat stranger"}, sandbox.folder());
  Process target({"sh", "-c", "(echo up; " + wait + "read x < old) & wait; cat new"},
                 sandbox.folder());
  REQUIRE(eventually([&] { return !target.out().empty(); }));
  REQUIRE(sandbox
              .tessera({"record", "--capture", "page-cache", "-o", "t.tsr", "-p",
                        std::to_string(target.pid())})
              .status == 0);
  auto files = references_by_file(read_trace(sandbox.read("t.tsr")));
  CHECK(files[sandbox.path("old")] == "r0");
  CHECK(files[sandbox.path("new")] == "r0");
  CHECK(stranger.wait().out == "x");
  CHECK(files[sandbox.path("stranger")].empty());
}
