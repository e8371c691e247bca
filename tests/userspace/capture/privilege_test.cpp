// Privilege stays with Tessera, and it needs little. The other user is always `nobody`.
#include <pwd.h>

#include <filesystem>

#include "tests/userspace/capture/capturing.h"
#include "userspace/capture/kernel/uprobes.h"

using namespace tessera;
using namespace tessera::test;

#define NEEDS_ROOT() \
  NEEDS_CAPTURE();   \
  SKIP_UNLESS(geteuid() == 0, "root", "only root can become another user")

namespace {

const std::string through_sudo = "SUDO_UID=65534 SUDO_GID=65534 SUDO_USER=nobody USER=root ";
const std::string say_who =
    "sh -c 'echo $(id -u) $(id -g) $(id -G) $USER $LOGNAME $HOME ${SUDO_UID-none}; "
    "grep -e CapInh -e CapPrm -e CapEff -e CapAmb /proc/self/status | cut -f2 | uniq'";
const std::string no_capabilities = "0000000000000000\n";

/// Open to all, and with its own copy of the programs: the build may be in a private folder.
struct SharedSandbox : Sandbox {
  SharedSandbox() {
    REQUIRE(shell("cp '" + tessera_path + "'{,-shadow} '" + workload("gups") + "' .; " +
                  "cp -a '" TESSERA_BUILD_DIR "/valgrind' . || true; chmod -R a+rwX .")
                .status == 0);
  }
};

/// What to put before a command to run it as nobody, with only these, as in `+bpf,+perfmon`.
std::string as_nobody_with(const std::string& capabilities) {
  return fmt::format(
      "setpriv --reuid 65534 --regid 65534 --clear-groups --inh-caps -all{0} --ambient-caps "
      "-all{0} ",
      capabilities.empty() ? "" : "," + capabilities);
}

bool tlb_needs_sys_admin() {
  return best_uprobe_api() == UprobeApi::single ||
         std::stoi(read_file("/proc/sys/kernel/perf_event_paranoid")) > 2;
}

#define NEEDS_MODEST_UPROBES()                          \
  NEEDS_ROOT();                                         \
  SKIP_UNLESS(!tlb_needs_sys_admin(), "modest_uprobes", \
              "probes take CAP_SYS_ADMIN here, for the kernel's age or its perf_event_paranoid")

/// Records until the trace has a burst on gups, and returns what Tessera said.
std::string probe_gups(const Sandbox& sandbox, const std::string& source, const std::string& prefix,
                       pid_t gups) {
  Finished finished;
  const bool probed = eventually([&] {
    finished = sandbox.shell(fmt::format(
        "{}./tessera profile --capture tlb --tlb-source {} --budget 50 -d 0.3 --json - -p {}",
        prefix, source, gups));
    return finished.status != 0 || finished.out.find("update") != std::string::npos;
  });
  INFO(finished.err);
  CHECK(probed);
  return finished.status == 0 ? "probed" : finished.err;
}

Arguments endless_gups(const std::string& prefix) {
  return {"sh", "-c", "exec " + prefix + "./gups --size 4MiB --operations 1000000000000"};
}

void await_gups(const Process& target) {
  REQUIRE(eventually(
      [&] { return read_file(fmt::format("/proc/{}/comm", target.pid())) == "gups\n"; }));
}

}  // namespace

TEST_CASE("under sudo, the command runs as the invoking user, who gets the outputs") {
  NEEDS_ROOT();
  const std::string source = GENERATE("probe", "exact");
  INFO(source);
  const SharedSandbox sandbox;
  const std::string profile = through_sudo +
                              "setpriv --groups 0,1 --inh-caps +bpf --ambient-caps +bpf ./tessera "
                              "profile --tlb-source " +
                              source;
  const Finished finished =
      sandbox.shell(profile + " -o t.tsr --json t.json --csv t.csv -- " + say_who);
  INFO(finished.err);
  CHECK_THAT(finished.out,
             Catch::StartsWith(fmt::format("65534 65534 65534 nobody nobody {} none\n{}",
                                           getpwuid(65534)->pw_dir, no_capabilities)));
  CHECK(sandbox.shell("stat -c %u:%g t.tsr t.json t.csv | uniq").out == "65534:65534\n");
  CHECK(Json::parse(sandbox.read("t.json"))["streams"].back()["references"] > 0);

  CHECK_THAT(sandbox.shell(profile + " --keep-root -- id -u").out, Catch::StartsWith("0\n"));
  CHECK_THAT(sandbox.shell(profile + " -- touch /").err,
             Contains("runs as nobody") && Contains("--keep-root"));
}

TEST_CASE("a command is not run if privilege cannot be given up") {
  NEEDS_ROOT();
  const SharedSandbox sandbox;
  const Finished finished = sandbox.shell(
      through_sudo + "setpriv --bounding-set -setuid tessera record -o t.tsr -- touch ran");
  CHECK_THAT(finished.err, Contains("CAP_SETUID"));
  CHECK_FALSE(std::filesystem::exists(sandbox.path("ran")));
}

TEST_CASE("CAP_BPF and CAP_PERFMON capture files and faults, and are not passed on", "[guest]") {
  NEEDS_ROOT();
  const SharedSandbox sandbox;
  const auto record = [&](const std::string& capabilities, const std::string& streams) {
    return sandbox.shell(as_nobody_with(capabilities) + "./tessera record -o t.tsr --capture " +
                         streams + " --tlb-source probe -- " + say_who);
  };
  const Finished enough = record("+bpf,+perfmon", "page-cache,faults");
  INFO(enough.err);
  CHECK(enough.status == 0);
  CHECK_THAT(enough.out, Catch::EndsWith("none\n" + no_capabilities));
  CHECK_THAT(enough.err, !Contains(": 0 references"));
  CHECK_THAT(record("+bpf", "faults").err, Contains("lacks CAP_PERFMON."));
  CHECK_THAT(record("+perfmon", "faults").err, Contains("lacks CAP_BPF."));

  const Finished tlb = record("+bpf,+perfmon", "tlb");
  INFO(tlb.err);
  CHECK((tlb.status == 0 ||
         (tlb_needs_sys_admin() && tlb.err.find("lacks CAP_SYS_ADMIN.") != std::string::npos)));
  CHECK(record("+sys_admin", "tlb,page-cache").status == 0);
}

TEST_CASE("the same two probe one's own process, and two more another user's") {
  NEEDS_MODEST_UPROBES();
  const SharedSandbox sandbox;
  const std::string source = GENERATE("probe", "shadow");
  INFO(source);
  const std::string two = "+bpf,+perfmon";
  {
    const Process own(endless_gups(as_nobody_with("")), sandbox.folder());
    await_gups(own);
    CHECK(probe_gups(sandbox, source, as_nobody_with(two), own.pid()) == "probed");
  }
  const Process roots(endless_gups(""), sandbox.folder());
  await_gups(roots);
  std::filesystem::remove(sandbox.path("gups"));
  const auto with = [&](const std::string& more) {
    return probe_gups(sandbox, source, as_nobody_with(two + more), roots.pid());
  };
  CHECK_THAT(with(""), Contains("lacks CAP_SYS_PTRACE, CAP_DAC_READ_SEARCH."));
  CHECK_THAT(with(",+sys_ptrace"), Contains("lacks CAP_DAC_READ_SEARCH."));
  CHECK_THAT(with(",+dac_read_search"), Contains("lacks CAP_SYS_PTRACE."));
  CHECK(with(",+sys_ptrace,+dac_read_search") == "probed");
}
