// Encodings on CPUs that libpfm4 is told to pretend, and the whole path with a software event.
#include <sys/mman.h>
#include <sys/wait.h>

#include <cstdlib>

#include "bpf/events.h"
#include "tests/userspace/capture/capturing.h"
#include "userspace/capture/kernel/perf_event.h"
#include "userspace/capture/pmu/samplers.h"
#include "userspace/capture/x86/cpu.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// What `encode` gives on that CPU. libpfm4 chooses once, so this happens in a child.
PmuEvents on(const std::string& cpu, const std::function<PmuEvents()>& encode) {
  const Fd answer(memfd_create("events", MFD_CLOEXEC));
  const pid_t child = fork();
  if (child == 0) {
    setenv("LIBPFM_FORCE_PMU", cpu.c_str(), 1);
    const PmuEvents events = encode();
    _exit(write(answer.get(), events.data(), events.size() * sizeof events[0]) < 0 ? 1 : 0);
  }
  int status = 0;
  REQUIRE((waitpid(child, &status, 0) == child && status == 0));
  const std::string bytes = read_file(answer.path());
  const auto* first = reinterpret_cast<const perf_event_attr*>(bytes.data());
  return {first, first + bytes.size() / sizeof *first};
}

PmuEvents counting() { return events_to_count(""); }
PmuEvents sampling_without_ibs() { return events_to_sample(101, std::nullopt); }

std::vector<std::uint64_t> codes_of(const PmuEvents& events) {
  std::vector<std::uint64_t> codes;
  for (const perf_event_attr& event : events) {
    CHECK(event.type == PERF_TYPE_RAW);
    CHECK((event.exclude_kernel && !event.exclude_user));
    codes.push_back(event.config & 0xffffU);
  }
  return codes;
}

using Codes = std::vector<std::uint64_t>;

}  // namespace

TEST_CASE("Intel's events have the codes of its manual, and are precise") {
  const auto [name, walks] = GENERATE(table<std::string, Codes>({{"hsw", {0x0e08, 0x0e49}},
                                                                 {"skx", {0x0e08, 0x0e49}},
                                                                 {"icx", {0x0e08, 0x0e49}},
                                                                 {"spr", {0x0e12, 0x0e13}}}));
  INFO(name);
  const PmuEvents sampled = on(name, sampling_without_ibs);
  CHECK(codes_of(sampled) == Codes{0x11d0, 0x12d0});
  for (const perf_event_attr& event : sampled) {
    CHECK((event.precise_ip == 2 && event.sample_period == 101));
    CHECK((event.sample_type & PERF_SAMPLE_ADDR) != 0);
  }
  CHECK(codes_of(on(name, counting)) == walks);
}

TEST_CASE("AMD's misses are counted with its own event, and picked out of IBS's samples") {
  const std::string name = GENERATE("amd64_fam17h_zen2", "amd64_fam19h_zen4");
  CHECK(codes_of(on(name, counting)) == Codes{0xf045});
  CHECK(on(name, sampling_without_ibs).empty());
  const perf_event_attr ibs = events_to_sample(4096, 11).at(0);
  CHECK((ibs.type == 11 && !ibs.exclude_kernel && (ibs.sample_type & PERF_SAMPLE_DATA_SRC) != 0));
  const auto source = [](std::uint64_t bits) { return bits << PERF_MEM_TLB_SHIFT; };
  CHECK(tsr_walked(source(PERF_MEM_TLB_L2 | PERF_MEM_TLB_MISS)));
  CHECK_FALSE(tsr_walked(source(PERF_MEM_TLB_L2 | PERF_MEM_TLB_HIT)));
  CHECK_FALSE(tsr_walked(source(PERF_MEM_TLB_NA)));
}

TEST_CASE("sampled page faults give their pages, sites and a projection marked as sampled") {
  NEEDS_CAPTURE();
  const Json stream = Sandbox().json({"profile", "--capture", "tlb", "--tlb-source", "pmu",
                                      "--pmu-event", "perf::PAGE-FAULTS", "--pmu-period", "7", "--",
                                      test_program("memory-user"), "once", "70000"})["streams"][0];
  INFO(stream.dump());
  CHECK((stream["source"] == "pmu" && stream["fidelity"] == "sampled" && stream["period"] == 7));
  CHECK(stream["references"] == Approx(10000).margin(50));
  CHECK_THAT(stream["sites"][0]["symbol"], Contains("touch"));
  CHECK(stream["hot_pages"].size() == 20);
  CHECK(find(stream["models"], "name", "mosaic-4")["reduction"] == Approx(0.75).margin(0.02));
  CHECK(find(stream["models"], "name", "heat-sink")["reduction"].is_null());
}

TEST_CASE("samples can choose the sites of the probes") {
  NEEDS_CAPTURE();
  const Process target({test_program("memory-user"), "churn", "1000000000"});
  const Json stream =
      Sandbox().json({"profile", "--capture", "tlb", "--tlb-source", "pmu+probe", "--pmu-event",
                      "perf::PAGE-FAULTS", "--pmu-period", "101", "--budget", "50", "-d", "1.5",
                      "-p", std::to_string(target.pid())})["streams"][0];
  CHECK(stream["fidelity"] == "burst");
  REQUIRE(stream["sites"].size() == 1);
  CHECK_THAT(stream["sites"][0]["symbol"], Contains("touch"));
}

TEST_CASE("counters add up over the threads and children of the target") {
  NEEDS_CAPTURE();
  const Programs programs({});
  Samplers samplers(programs, std::array{getpid()});
  CHECK_FALSE(samplers.counted());
  samplers.count({{.type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_PAGE_FAULTS}});
  run({test_program("memory-user"), "once", "20000"});
  CHECK(samplers.counted().value() == Approx(20500).margin(500));
}

TEST_CASE("asking for the PMU works, or says plainly that there is none") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Finished finished =
      sandbox.tessera({"profile", "--tlb-source", "pmu", "--", "touch", "ran"});
  if (!event_source("cpu") && !event_source("cpu_core") && !event_source("ibs_op")) {
    CHECK_THAT(finished.err, Contains("this machine has no PMU"));
  }
  CHECK((finished.status == 0) == (sandbox.shell("test -e ran").status == 0));
}

TEST_CASE("a CPU finds its preset by family and model") {
  CHECK(cpu_name("GenuineIntel", 6, 85) == "skylake");
  CHECK(cpu_name("GenuineIntel", 6, 143) == "sapphire-rapids");
  CHECK(cpu_name("AuthenticAMD", 25, 1) == "zen3");
  CHECK(cpu_name("AuthenticAMD", 25, 17) == "zen4");
  CHECK(cpu_name("AuthenticAMD", 26, 2) == "zen5");
  CHECK(cpu_name("GenuineIntel", 6, 63).empty());
}
