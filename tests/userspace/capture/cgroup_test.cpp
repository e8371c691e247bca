#include "tests/userspace/capture/cgroup.h"

#include <csignal>
#include <filesystem>

#include "tests/userspace/capture/file_histories.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a cgroup is captured with those below it, as processes come and go", "[.][guest]") {
  NEEDS_GUEST();
  const Sandbox sandbox;
  for (const char* name : {"old", "joined", "below", "left", "stranger"}) {
    sandbox.write(name, "x");
  }
  const Cgroup outside("outside");
  std::optional<Cgroup> cgroup(std::in_place, "service");
  std::optional<Cgroup> below(std::in_place, "service/below");
  Process old({"sh", "-c",
               cgroup->enter() + "echo up; until [ -e t.tsr ]; do sleep 0.2; done; read x < old"},
              sandbox.folder());
  REQUIRE(eventually([&] { return !old.out().empty(); }));
  // From a pid namespace of its own, Tessera has no ids for the members.
  Process record({"unshare", "--pid", "--fork", "--kill-child", tessera_path, "record", "--capture",
                  "page-cache", "-o", "t.tsr", "--cgroup", cgroup->folder()},
                 sandbox.folder());
  old.wait();
  REQUIRE(sandbox
              .shell("read -n1 < stranger; " + cgroup->enter() + "read -n1 < joined; " +
                     below->enter() + "dd if=below; " + outside.enter() + "read -n1 < left")
              .status == 0);
  below.reset();
  cgroup.reset();  // Which ends the capture.
  const Finished recorded = record.wait();
  INFO(recorded.err);
  REQUIRE(recorded.status == 0);
  check_histories(
      sandbox, {{"old", "r0"}, {"joined", "r0"}, {"below", "r0"}, {"left", ""}, {"stranger", ""}});
}

TEST_CASE("a process that joins a cgroup is probed, and Tessera in it is not", "[.][guest]") {
  NEEDS_GUEST();
  const Sandbox sandbox;
  const Cgroup cgroup("probed");
  Process profile({"sh", "-c", cgroup.enter() + "exec \"$@\"", "sh", tessera_path, "profile", "-o",
                   "t.tsr", "-m", "lru:size=64", "--tlb-source", "probe", "--budget", "50",
                   "--json", "-", "--cgroup", cgroup.folder()},
                  sandbox.folder());
  REQUIRE(eventually([&] { return std::filesystem::exists(sandbox.path("t.tsr")); }));
  {
    const Process target(
        {"sh", "-c",
         cgroup.enter() + "exec " + workload("gups") + " --size 4MiB --operations 1000000000000"});
    CHECK(eventually([&] { return sandbox.read("t.tsr").size() > 8192; }));
    kill(profile.pid(), SIGINT);
  }
  const Json streams = Json::parse(profile.wait().out)["streams"];
  CHECK_THAT(find(streams, "kind", "tlb")["sites"].dump(), Contains("update"));
  CHECK_THAT(find(streams, "kind", "page-cache")["files"].dump(),
             Contains("gups") && !Contains("t.tsr"));
}
