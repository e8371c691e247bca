#include <fcntl.h>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>

#include "tests/userspace/capture/capturing.h"
#include "userspace/capture/procfs.h"
#include "userspace/capture/tlb/code_file.h"

using namespace tessera;
using namespace tessera::test;

#define NEEDS_AVX2() SKIP_UNLESS(__builtin_cpu_supports("avx2"), "avx2", "this CPU has no AVX2")

namespace {

const std::string delicate = test_program("delicate");

/// Whether the program's code in memory differs from its file.
bool has_breakpoints(pid_t process) {
  const Fd memory(open(fmt::format("/proc/{}/mem", process).c_str(), O_RDONLY | O_CLOEXEC));
  std::vector<Mapping> mappings = mappings_of(process);
  std::erase_if(mappings, [](const Mapping& mapping) { return !mapping.is_fixed_code; });
  const Mapping& code = mappings.at(0);
  const std::string mapped = read_bytes(memory, code.start, code.end - code.start);
  return mapped != read_file(code.path).substr(code.offset, mapped.size());
}

/// Sends `signal` to a child, and waits until it has stopped.
void stop(const Process& child, int signal) {
  kill(child.pid(), signal);
  int status = 0;
  waitpid(child.pid(), &status, WUNTRACED);
  REQUIRE(WIFSTOPPED(status));
}

Arguments record_command(const Process& target) {
  REQUIRE(eventually([&] { return !target.out().empty(); }));
  return {tessera_path, "record", "--budget", "80",
          "-o",         "t.tsr",  "-p",       std::to_string(target.pid())};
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

TEST_CASE("killing Tessera in mid-burst leaves the target whole, and a bystander is never probed") {
  NEEDS_CAPTURE();
  NEEDS_AVX2();
  const Sandbox sandbox;
  Process target({delicate, "600"});
  const Process bystander({delicate, "600"});
  for (int round = 0; round < 3; ++round) {
    Process recorder(record_command(target), sandbox.folder());
    do {
      kill(recorder.pid(), SIGCONT);
      REQUIRE(eventually([&] { return has_breakpoints(target.pid()); }));
      stop(recorder, SIGSTOP);
    } while (!has_breakpoints(target.pid()));
    CHECK_FALSE(has_breakpoints(bystander.pid()));
    kill(recorder.pid(), SIGKILL);
    CHECK(recorder.wait().status == 128 + SIGKILL);
    CHECK(eventually([&] { return !has_breakpoints(target.pid()); }));
  }
  check_unharmed(target);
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
