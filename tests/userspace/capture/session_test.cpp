#include <csignal>
#include <filesystem>

#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a command that fails is still reported, and its status is passed on") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Finished failed = sandbox.tessera({"profile", "--", "sh", "-c", "echo '[a,b] --'; exit 7"});
  CHECK(failed.status == 7);
  CHECK_THAT(failed.out,
             Catch::StartsWith("[a,b] --\n") && Contains("Page cache (syscalls, exact)"));
  CHECK(sandbox.tessera({"record", "-o", "t.tsr", "--", "sh", "-c", "kill -TERM $$"}).status ==
        143);
  CHECK(sandbox.shell("stat -c %a t.tsr").out == "600\n");
}

TEST_CASE("a capture that saw nothing says so, and why") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Process idle({"sh", "-c", "echo up; kill -STOP $$"});
  REQUIRE(eventually([&] { return !idle.out().empty(); }));
  const Finished finished =
      sandbox.tessera({"profile", "-d", "0.2", "--capture", "tlb,page-cache,faults", "-p",
                       std::to_string(idle.pid())});
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out, Contains("Nothing was seen") && Contains("No snapshot was taken") &&
                               Contains("moved no file data") && Contains("no page fault"));
}

TEST_CASE("Ctrl-C ends a capture with a report, and leaves the target running") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Process target({"sleep", "600"});
  Process profile({tessera_path, "profile", "-o", "t.tsr", "-p", std::to_string(target.pid())},
                  sandbox.folder());
  REQUIRE(eventually([&] { return std::filesystem::exists(sandbox.path("t.tsr")); }));
  kill(profile.pid(), SIGINT);
  const Finished finished = profile.wait();
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out, Contains("TLB (shadow, burst)") && !Contains("cut short"));
  CHECK_THAT(read_file(fmt::format("/proc/{}/stat", target.pid())), Contains("(sleep) S"));
}

TEST_CASE("without privilege, the message names what is missing and the command does not run") {
  const Sandbox sandbox;
  sandbox.write("t.tsr", "precious");
  const std::string drop = geteuid() == 0 ? "setpriv --bounding-set -all --inh-caps -all " : "";
  const Finished finished =
      sandbox.shell(drop + "tessera record --tlb-source probe -o t.tsr -- touch ran");
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Contains("CAP_BPF, CAP_PERFMON") && Contains("sudo"));
  CHECK(sandbox.shell("ls -A; cat t.tsr").out == "t.tsr\nprecious");
}

TEST_CASE("a capture that cannot start says why, runs nothing and destroys nothing") {
  NEEDS_CAPTURE();
  const auto [script, status, message] = GENERATE(table<std::string, int, std::string>({
      {"record -o kept -- ./absent", 1, "cannot run ./absent: No such file"},
      {"record -o kept -p 4194305", 1, "cannot attach to process 4194305"},
      {"record -o absent/t.tsr -- touch ran", 1, "cannot write absent/t.tsr"},
      {"record -- touch ran", 2, "needs -o"},
      {"profile -o kept", 2, "give one target"},
      {"profile -p 4194305 -- touch ran", 2, "give one target"},
      {"profile --cgroup . -- touch ran", 2, "give one target"},
      {"record -o kept --cgroup absent", 1, "cannot open the cgroup absent"},
      {"record -o kept --cgroup .", 1, ". is not a cgroup"},
      {"profile touch ran", 2, "goes after --"},
      {"profile -m lru:size=0 -o kept -- touch ran", 2, "size=0"},
      {"profile -m mosaic-4 -- touch ran", 2, "a row for tlb streams"},
      {"profile --capture tbl -- touch ran", 2, "did you mean tlb?"},
      {"profile --budget 101 -- touch ran", 2, "--budget takes"},
      {"profile --max-pause 0 -- touch ran", 2, "--max-pause takes"},
      {"profile --max-pause 1 --tlb-source probe -- touch ran", 2, "needs --tlb-source shadow"},
      {"profile -d 0 -- touch ran", 2, "-d takes"},
      {"profile -o kept --json kept -- touch ran", 2, "two outputs"},
  }));
  const Sandbox sandbox;
  sandbox.write("kept", "precious");
  const Finished finished = sandbox.shell("tessera " + script);
  INFO(script);
  CHECK(finished.status == status);
  CHECK_THAT(finished.err, Contains(message));
  CHECK(sandbox.shell("ls -A; cat kept").out == "kept\nprecious");
}

TEST_CASE("children that outlive the command are pointed out") {
  NEEDS_CAPTURE();
  const Finished finished =
      Sandbox().tessera({"record", "-o", "t.tsr", "--", "sh", "-c", "sleep 3 &"});
  CHECK_THAT(finished.err, Contains("left 1 child process running"));
}
