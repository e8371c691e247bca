// Under overload, events recorded and events counted as lost add up to those that happened.
#include <csignal>
#include <filesystem>

#include "tests/userspace/capture/watching.h"
#include "userspace/capture/kernel/ring.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/capture/x86/forms.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// The kernel's own count, of minor and major ones.
std::uint64_t faults_taken_by(pid_t process) {
  std::istringstream stat(read_file(proc_path(process, "stat")));
  const std::vector<std::string> fields(std::istream_iterator<std::string>(stat), {});
  return std::stoul(fields.at(9)) + std::stoul(fields.at(11));
}

}  // namespace

TEST_CASE("file and fault events are each recorded or counted as lost") {
  NEEDS_CAPTURE();
  constexpr std::uint64_t events = 10000;
  const auto [stream, kind] =
      GENERATE(table<std::string, std::string>({{"page-cache", "reads"}, {"faults", "faults"}}));
  const bool stopped = GENERATE(false, true);
  CAPTURE(stream, stopped);
  const Sandbox sandbox;
  const Process target({test_program("flood"), kind, std::to_string(events)}, sandbox.folder());
  stop(target, 0);
  const std::uint64_t faults_before = faults_taken_by(target.pid());
  Process profile({tessera_path, "profile", "--capture", stream, "--buffer", "8KiB", "-m",
                   "lru:size=8", "--json", "-", "-o", "t.tsr", "-p", std::to_string(target.pid())},
                  sandbox.folder());
  REQUIRE(eventually([&] { return std::filesystem::exists(sandbox.path("t.tsr")); }));
  if (stopped) {
    stop(profile, SIGSTOP);
  }
  stop(target, SIGCONT);
  kill(profile.pid(), SIGCONT);
  kill(profile.pid(), SIGTERM);

  const Json counts = Json::parse(profile.wait().out)["streams"][0];
  const auto lost = counts["lost"].get<std::uint64_t>();
  const auto sum = counts["references"].get<std::uint64_t>() + lost;
  // Starting a thread takes a fault or two, and those are events as well.
  const std::uint64_t faults = faults_taken_by(target.pid()) - faults_before;
  CAPTURE(faults, lost);
  CHECK(sum >= events);
  CHECK(sum <= faults + (kind == "reads" ? events : 0));
  CHECK((!stopped || lost > events * 9 / 10));
}

TEST_CASE("hits of a probe are each recorded or counted as lost") {
  NEEDS_CAPTURE();
  constexpr std::uint64_t hits = 110000;
  const Form jump{std::string("\xeb\0", 2)};
  Rig rig({&jump, 1});
  Programs programs({.streams = {StreamKind::tlb}, .uprobes = best_uprobe_api()});
  std::uint64_t recorded = 0;
  Ring ring(programs.probe_events_map(),
            [&](const tsr_header& header) { recorded += header.kind == TSR_HIT ? 1 : 0; });
  Uprobes uprobes(programs);
  uprobes.arm(rig.file(), getpid(), rig.probes());
  programs.track(std::array{getpid()});
  for (std::uint64_t i = 0; i < hits; ++i) {
    rig.run(0);
  }
  const std::uint64_t lost = programs.count(TSR_LOST_HITS);
  while (!ring.drain()) {
  }
  CHECK(lost > 0);
  CHECK(recorded + lost == hits);
}
