#include "tests/userspace/capture/file_histories.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("every system call's pages are captured exactly, in threads and children too",
          "[guest]") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  CHECK_THAT(record_files(sandbox, test_program("file-calls")), Contains("; 0 events lost"));
  check_histories(sandbox, {
                               {"read", "r0 r1 r1 r2 r9 r10"},
                               {"pread", "r0 r1 r10"},
                               {"readv", "r0 r1 r4 r5 r6 r8 r9 r1 r2"},
                               {"write", "w0 w1 w29 w30"},
                               {"writev", "w0 w1 w5 w6 w1 w2 w10 w11"},
                               {"append", "w10 w11 w11 w3"},
                               {"sendfile-from", "r2 r3 r0"},
                               {"sendfile-to", "w0 w0 w1"},
                               {"splice-from", "r9 r10"},
                               {"splice-to", "w0 w6 w7"},
                               {"copy-from", "r4 r5 r0"},
                               {"copy-to", "w6 w0"},
                               {"mapped", "w5"},
                               {"family", "r1 r2 r3"},
                               {"direct", ""},
                           });
  auto files = file_histories(sandbox);
  for (const auto& [path, references] : files) {
    CHECK_FALSE((path.starts_with("/proc") || path.starts_with("/dev")));
  }
  CHECK_FALSE(files[test_program("file-calls")].empty());  // Its first instruction faults it in.
}

TEST_CASE("io_uring's pages are captured exactly, and what cannot be is pointed out", "[guest]") {
  NEEDS_CAPTURE();
  NEEDS_DISK();
  SKIP_UNLESS(io_uring_works(), "io_uring", "io_uring is not allowed here");
  const Sandbox sandbox;
  const std::string said = record_files(sandbox, test_program("uring-calls"));
  CHECK_THAT(said, Contains("; 0 events lost") && Contains("1 call used O_DIRECT") &&
                       Contains("1 call went to io_uring in a form"));
  check_histories(sandbox, {{"read", "r0 r1 r9 r10 r5 r6 r3"},
                            {"write", "w2 w3 w0 w1"},
                            {"append", "w10 w11"},
                            {"fixed", "r7 w2"},
                            {"splice", "r3 r4 w0"},
                            {"drop", "r0 r1 r2 r3 x1 x2"},
                            {"polled", "r6"},
                            {"direct", ""}});
}

TEST_CASE("truncation, deletion and advice invalidate the pages that they drop", "[guest]") {
  NEEDS_CAPTURE();
  NEEDS_DISK();
  const Sandbox sandbox;
  record_files(sandbox, test_program("file-drops"));
  const std::string used = "w0 w1 w2 w3";
  check_histories(sandbox, {{"ftruncate", used + " x2 x3 w2 x0 x1 x2"},
                            {"truncate", used + " x3"},
                            {"open", used + " x0 x1 x2 x3"},
                            {"evicted", used + " x1 x2 x3"},
                            {"unlink", used + " r0 x0 x1 x2 x3"},
                            {"linked", used},
                            {"replaced", used + " x0 x1 x2 x3"},
                            {"fadvise", used + " x1 x2 x0 x3"},
                            {"fallocate", used + " x1"}});
}

TEST_CASE("the kernel's real fetches are counted, cold and warm", "[guest]") {
  NEEDS_CAPTURE();
  NEEDS_DISK();
  const Sandbox sandbox;
  REQUIRE(sandbox
              .shell("dd if=/dev/zero of=data bs=1000000 count=10 conv=fsync; dd if=data "
                     "iflag=nocache count=0; dd if=/dev/null")
              .status == 0);
  const auto capture = [&] {
    return sandbox.json({"profile", "--capture", "page-cache", "--", "dd", "if=data",
                         "of=/dev/null", "bs=64K"})["streams"][0];
  };
  const Json cold = capture();
  CHECK(find(cold["files"], "path", sandbox.path("data"))["references"] == 2442);
  CHECK(cold["kernel_fetched_pages"].get<double>() == Approx(2442).margin(100));
  CHECK(capture()["kernel_fetched_pages"] < 100);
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
  auto files = file_histories(sandbox);
  CHECK(files[sandbox.path("old")] == "r0");
  CHECK(files[sandbox.path("new")] == "r0");
  CHECK(stranger.wait().out == "x");
  CHECK_THAT(sandbox.tessera({"report", "t.tsr"}).out,
             Contains("cold misses") && Contains("demand misses") && Contains("pages fetched"));
  CHECK(files[sandbox.path("stranger")].empty());
}
