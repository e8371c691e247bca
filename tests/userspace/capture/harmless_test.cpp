#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <csignal>
#include <filesystem>

#include "tests/userspace/capture/watching.h"
#include "userspace/capture/process/procfs.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const std::string delicate = test_program("delicate");

Arguments record_command(const Process& target) {
  REQUIRE(eventually([&] { return !target.out().empty(); }));
  return {tessera_path, "record", "--tlb-source", "probe", "--budget",
          "80",         "-o",     "t.tsr",        "-p",    std::to_string(target.pid())};
}

void check_unharmed(Process& target) {
  kill(target.pid(), SIGUSR1);
  const Finished finished = target.wait();
  CHECK(finished.status == 0);
  CHECK(finished.out == run({delicate, "0"}).out);
}

}  // namespace

TEST_CASE("AVX, atomics, threads, forks and signals give the same output when profiled",
          "[guest]") {
  NEEDS_CAPTURE();
  NEEDS_AVX2();
  const std::string api = GENERATE("", "TESSERA_UPROBES=single ");
  const Sandbox sandbox;
  // A slow guest may spend the whole of a short run on the loader's code.
  std::string sites;
  for (int seconds = 3; seconds <= 48 && sites.find("churn") == std::string::npos; seconds *= 4) {
    const Finished finished = sandbox.shell(
        fmt::format("{}tessera profile --json - --budget 80 -- '{}' {}", api, delicate, seconds));
    CHECK(finished.status == 0);
    // With --json -, the command's output goes to standard error.
    CHECK(finished.err.substr(0, finished.err.find("tessera:")) == run({delicate, "0"}).out);
    sites = Json::parse(finished.out)["streams"][0]["sites"].dump();
  }
  CHECK_THAT(sites, Contains("churn"));
}

TEST_CASE("a command that exits in mid-burst is reported") {
  NEEDS_CAPTURE();
  const Finished finished = Sandbox().tessera({"profile", "--", test_program("restless"), "exits"});
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out, Contains("probed\n") && Contains("TLB (probe, burst)"));
}

TEST_CASE("probes come off while Tessera is stopped in mid-burst, and it says so afterwards") {
  NEEDS_CAPTURE();
  NEEDS_AVX2();
  const Sandbox sandbox;
  Process target({delicate, "600"});
  // A stop that comes just after the end of a burst proves nothing, and gives no note.
  CHECK(eventually([&] {
    Process recorder(record_command(target), sandbox.folder());
    REQUIRE(eventually([&] { return has_breakpoints(target.pid()); }));
    stop(recorder, SIGSTOP);
    REQUIRE(eventually([&] { return !has_breakpoints(target.pid()); }));
    kill(recorder.pid(), SIGCONT);
    REQUIRE(eventually([&] { return has_breakpoints(target.pid()); }));
    kill(recorder.pid(), SIGTERM);
    const Finished finished = recorder.wait();
    CHECK(finished.status == 0);
    return finished.err.find("stopped or stalled during") != std::string::npos;
  }));
  check_unharmed(target);
}

TEST_CASE("probes come off while the output is blocked, and the trace is whole afterwards") {
  NEEDS_CAPTURE();
  NEEDS_AVX2();
  const Sandbox sandbox;
  Process target({delicate, "600"});
  REQUIRE(mkfifo(sandbox.path("t.tsr").c_str(), S_IRUSR | S_IWUSR) == 0);
  const Fd pipe(open(sandbox.path("t.tsr").c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  REQUIRE(fcntl(pipe.get(), F_SETPIPE_SZ, 4096) > 0);
  Process recorder(record_command(target), sandbox.folder());
  REQUIRE(eventually([&] { return was_ever_trapped(target.pid()); }));
  // Once each thread waits for the pipe or for a thread that does, nothing can place a probe.
  const auto is_stuck = [&](pid_t thread) {
    const std::string call = read_file(proc_path(thread, "syscall"));
    return call.starts_with(fmt::format("{} ", SYS_write)) ||
           call.starts_with(fmt::format("{} ", SYS_futex));
  };
  REQUIRE(eventually([&] { return std::ranges::all_of(threads_of(recorder.pid()), is_stuck); }));
  CHECK(eventually([&] { return !has_breakpoints(target.pid()); }));

  kill(recorder.pid(), SIGTERM);
  fcntl(pipe.get(), F_SETFL, 0);
  std::string trace;
  std::array<char, 4096> part{};
  for (ssize_t size = 0; (size = read(pipe.get(), part.data(), part.size())) > 0;) {
    trace.append(part.data(), size);
  }
  sandbox.write("whole.tsr", trace);
  CHECK(recorder.wait().status == 0);
  CHECK(sandbox.json({"report", "whole.tsr"})["streams"][0]["truncated"] == false);
  check_unharmed(target);
}

TEST_CASE("if the keeper of the probes is killed, the other streams go on and the trace says so") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Process target({test_program("restless"), "nothing"});
  Process recorder(record_command(target), sandbox.folder());
  REQUIRE(eventually([&] { return has_breakpoints(target.pid()); }));
  stop(recorder, SIGTSTP);
  const pid_t keeper = family_of(recorder.pid()).at(1);
  CHECK(read_file(proc_path(keeper, "comm")) == "probe-keeper\n");
  kill(keeper, SIGKILL);
  const std::size_t threads = threads_of(recorder.pid()).size();
  kill(recorder.pid(), SIGCONT);
  REQUIRE(eventually([&] { return threads_of(recorder.pid()).size() < threads; }));
  kill(recorder.pid(), SIGTERM);
  const Finished finished = recorder.wait();
  CHECK(finished.status == 0);
  CHECK_THAT(finished.err, Contains("holds the probes, was killed") && Contains("page-cache: "));
}

TEST_CASE("Ctrl-Z waits for the burst to end, and a killed recording opens") {
  NEEDS_CAPTURE();
  NEEDS_AVX2();
  const Sandbox sandbox;
  Process target({delicate, "600"});
  Process recorder(record_command(target), sandbox.folder());
  REQUIRE(eventually([&] { return has_breakpoints(target.pid()); }));
  stop(recorder, SIGTSTP);
  CHECK_FALSE(has_breakpoints(target.pid()));
  kill(recorder.pid(), SIGKILL);
  recorder.wait();
  CHECK(sandbox.json({"report", "t.tsr"})["streams"][0]["truncated"] == true);
  check_unharmed(target);
}

TEST_CASE("code that was probed and is then patched in memory is not probed again") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  Process target({test_program("self-patching")});
  Process recorder(record_command(target), sandbox.folder());
  REQUIRE(eventually([&] { return has_breakpoints(target.pid()); }));
  stop(recorder, SIGTSTP);
  kill(target.pid(), SIGUSR1);
  REQUIRE(eventually([&] { return target.out() == "up\npatched\n"; }));
  kill(recorder.pid(), SIGCONT);
  CHECK(target.wait().status == 0);
  CHECK_THAT(recorder.wait().err, Contains("its code had changed in memory"));
}
