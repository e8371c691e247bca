#include "tests/support/streams.h"
#include "tests/userspace/capture/file_histories.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const std::string in_container = "unshare --pid --fork --kill-child --mount-proc ";

bool probed_gups(const Finished& profiled) {
  INFO(profiled.err);
  REQUIRE(profiled.status == 0);
  const Json sites = Json::parse(profiled.out)["streams"][0]["sites"];
  return !sites.empty() &&
         sites[0]["symbol"].get<std::string>().find("update") != std::string::npos;
}

/// A script that runs `start` in the background, which must create `up` and go on to run gups, and
/// that probes it for longer and longer until a burst has come.
std::string probe_running(const std::string& start) {
  return start + R"( >&2 &
      trap "kill -KILL $!" EXIT
      until [ -e up ]; do sleep 0.05; done
      for seconds in 0.5 2 8; do
        tessera profile --capture tlb --tlb-source probe -m lru:size=64 --budget 50 \
          --json report -d $seconds -p $! >&2
        if grep -q '"symbol"' report; then break; fi
      done
      cat report)";
}

const std::string endless = " --size 4MiB --operations 1000000000000";

}  // namespace

#define NEEDS_NAMESPACES()                                                   \
  NEEDS_CAPTURE();                                                           \
  SKIP_UNLESS(Sandbox().shell(in_container + "true").status == 0, "capture", \
              "namespaces cannot be made here")

TEST_CASE("a target in a container has its files named as it sees them", "[guest]") {
  NEEDS_NAMESPACES();
  const Sandbox sandbox;
  record_files(
      sandbox,
      in_container + "sh -c 'mkdir own; mount -t tmpfs own own; echo > own/file; cat own/file'");
  CHECK_THAT(file_histories(sandbox)[sandbox.path("own/file")], Catch::StartsWith("w0 r0"));
}

TEST_CASE("a program that exists only in its container is probed", "[guest]") {
  NEEDS_NAMESPACES();
  CHECK(probed_gups(Sandbox().shell(
      probe_running(in_container + "sh -c 'mkdir own; mount -t tmpfs own own; cp " +
                    workload("gups") + " own; touch up; exec own/gups" + endless + "'"))));
}

TEST_CASE("in a pid namespace, Tessera probes its target, whichever /proc it has", "[guest]") {
  NEEDS_NAMESPACES();
  const Sandbox sandbox;
  sandbox.write("script",
                probe_running("sh -c 'touch up; exec " + workload("gups") + endless + "'"));
  CHECK(probed_gups(sandbox.shell(GENERATE(std::string("unshare --pid --fork "), in_container) +
                                  "bash -e script")));
}

TEST_CASE("in a pid namespace, Tessera follows its target and not a stranger with the same ids",
          "[guest]") {
  NEEDS_NAMESPACES();
  const Sandbox sandbox;
  sandbox.write("stranger", "x");
  sandbox.write("inner", "x");
  const Process stranger({"unshare", "--pid", "--fork", "--kill-child", "sh", "-c",
                          "for i in 2 3 4; do (echo up; while :; do read x < stranger; sleep 0.1; "
                          "done) & done; wait"},
                         sandbox.folder());
  REQUIRE(eventually([&] { return !stranger.out().empty(); }));
  const Finished recorded = sandbox.shell(in_container +
                                          "tessera record --capture page-cache -o t.tsr -- sh -c "
                                          "'echo $$; read x < inner; sleep 0.2; " +
                                          in_container + "dd if=inner of=/dev/null'");
  REQUIRE(recorded.status == 0);
  check_histories(sandbox, {{"inner", "r0 r0"}, {"stranger", ""}});
  CHECK(read_trace(sandbox.read("t.tsr")).references[0][0].process == std::stoul(recorded.out));
}

TEST_CASE("on overlayfs, a file is one file however it is reached", "[guest]") {
  NEEDS_NAMESPACES();
  NEEDS_DISK();
  const Sandbox sandbox;
  const std::string mount =
      "mkdir -p lower upper work merged; "
      "mount -t overlay overlay -o lowerdir=lower,upperdir=upper,workdir=work merged; cd merged; ";
  SKIP_UNLESS(sandbox.shell("unshare --mount sh -ec '" + mount + "'").status == 0, "overlay",
              "overlayfs cannot be mounted here");
  record_files(sandbox, "unshare --mount sh -ec '" + mount + test_program("file-calls") +
                            "; dd if=mapped of=/dev/null bs=4096 skip=5 count=1; rm mapped'");
  std::string mapped;
  for (const auto& [path, history] : file_histories(sandbox)) {
    mapped += path.ends_with("/mapped") ? history : "";
  }
  CHECK(mapped == "w5 r5 x5");
}
