// The shadow source on running programs whose misses are known.
#include <csignal>
#include <filesystem>

#include "tests/support/streams.h"
#include "tests/userspace/capture/cachegrind.h"
#include "tests/userspace/capture/cgroup.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/capture/shadow/holder.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const std::string known_mix = test_program("known-mix");

// Of accesses at random to 16,384 pages, with 1,536 entries that each cover one page or four.
constexpr double miss_ratio = 1 - 1536.0 / 16384;
constexpr double reduction_at_arity_4 = 1 - (1 - 1536.0 / 4096) / miss_ratio;

class KnownMix : public Process {
 public:
  explicit KnownMix(const std::string& way, const Arguments& prefix = {})
      : Process(prefix + Arguments{known_mix, way}) {
    REQUIRE(eventually([&] { return !out().empty(); }));
  }
  [[nodiscard]] Arguments as_target() const { return {"-p", std::to_string(pid())}; }
};

/// Captures for longer and longer, until the stream is `enough` however slow the machine is.
Json shadow_until(const Arguments& flags, const std::function<bool(const Json&)>& enough) {
  Json stream;
  for (int seconds = 1; seconds <= 64 && (stream.is_null() || !enough(stream)); seconds *= 2) {
    stream = Sandbox().json(Arguments{"profile", "--capture", "tlb", "-m", cachegrind_tlb, "-m",
                                      cachegrind_tlb + ",arity=4", "-d", std::to_string(seconds)} +
                            flags)["streams"][0];
  }
  INFO(stream.dump());
  REQUIRE(enough(stream));
  return stream;
}

/// For an emulated guest, or a machine that other tests keep busy.
const Arguments generous{"--budget", "50", "--max-pause", "20"};

bool has_plenty(const Json& stream) {
  return stream["bursts"] >= 300 && stream["models"][0]["misses"] >= 30'000;
}

auto names_site(const std::string& name) {
  return [=](const Json& stream) { return stream["sites"].dump().find(name) != std::string::npos; };
}

void check_reduction(const Json& stream) {
  const Json& row = stream["models"][1];
  CHECK(row["reduction"].get<double>() == Approx(reduction_at_arity_4).margin(0.02));
  CHECK(row["interval"][0] < reduction_at_arity_4);
  CHECK(row["interval"][1] > reduction_at_arity_4);
}

}  // namespace

TEST_CASE("shadow finds the known misses across phases and system calls") {
  NEEDS_CAPTURE();
  // The accesses and the other instructions of one round, as the program's source has them.
  const auto [way, accesses, others] = GENERATE(table<std::string, double, double>(
      {{"steady", 1, 900}, {"phases", 20'000, 20'000 * 300 + 18e6}, {"calls", 40, 39'000}}));
  const KnownMix target(way);
  const Json stream = shadow_until(Arguments{"--budget", "50"} + target.as_target(), has_plenty);
  INFO(way << stream.dump());
  CHECK(stream["source"] == "shadow");
  CHECK(stream["fidelity"] == "burst");
  CHECK(stream["verified_share"] > 0.8);
  check_reduction(stream);
  const double mpki = 1000 * accesses * miss_ratio / (8 * accesses + others);
  CHECK(stream["models"][0]["mpki"].get<double>() ==
        Approx(mpki).epsilon(way == "steady" ? 0.03 : 0.25));
}

TEST_CASE("shadow follows a few of many threads, so that their TLBs warm up") {
  NEEDS_CAPTURE();
  const KnownMix target("threads");
  check_reduction(shadow_until(generous + target.as_target(), [](const Json& stream) {
    return stream["bursts"] >= 60 && stream["models"][0]["misses"] >= 30'000;
  }));
}

TEST_CASE("shadow proves code that rewrites its memory by holding it, and says when it cannot") {
  NEEDS_CAPTURE();
  SKIP_UNLESS(may_hold_threads(), "holds", "it needs two CPUs and real-time priority");
  const KnownMix target("rewrites");
  const Arguments flags = Arguments{"--budget", "50"} + target.as_target();
  check_reduction(shadow_until(flags, [](const Json& stream) {
    return has_plenty(stream) && stream["verified_share"] > 0.8;
  }));

  const Finished alone =
      run(Arguments{"taskset", "-c", std::to_string(sched_getcpu()), tessera_path, "profile",
                    "--capture", "tlb", "-d", "1", "--json", "-"} +
          flags);
  const Json stream = Json::parse(alone.out)["streams"][0];
  INFO(stream.dump());
  CHECK((stream["verified_share"] >= 0.5 ||
         stream["notes"].dump().find("a second CPU") != std::string::npos));
}

TEST_CASE("shadow is not misled by code that takes a short cut where it meets its own future") {
  NEEDS_CAPTURE();
  SKIP_UNLESS(may_hold_threads(), "holds", "it needs two CPUs and real-time priority");
  const KnownMix target("stamps");
  const Json stream = shadow_until(Arguments{"--budget", "50"} + target.as_target(), has_plenty);
  INFO(stream.dump());
  check_reduction(stream);
  // A copy that read its pages late would make one access in each round, where the thread has four.
  CHECK(stream["models"][0]["mpki"].get<double>() == Approx(4000 * miss_ratio / 940).epsilon(0.1));
  CHECK_THAT(stream["notes"].dump(), Contains("misleads the shadow"));
}

TEST_CASE("shadow proves a thread whose state is in vector registers, and one that makes calls",
          "[guest]") {
  NEEDS_CAPTURE();
  SKIP_UNLESS(__builtin_cpu_supports("avx"), "avx2", "this CPU has no AVX");
  const std::string way = GENERATE("vectors", "calls");
  const KnownMix target(way);
  const Json stream = shadow_until(generous + target.as_target(), [](const Json& found) {
    return found["bursts"] >= 20 && found["verified_share"] > 0.6 &&
           found["models"][0]["misses"] > 100;
  });
  INFO(stream.dump());
  CHECK_THAT(stream["sites"].at(0)["symbol"], Contains(way));
}

TEST_CASE("shadow names generated code from the perf map in the target's container", "[guest]") {
  NEEDS_CAPTURE();
  const Arguments container{"unshare", "--pid", "--fork", "--kill-child", "--mount-proc"};
  SKIP_UNLESS(run(container + Arguments{"true"}).status == 0, "capture",
              "namespaces cannot be made here");
  // The program is opened first, since it may itself be under /tmp.
  const KnownMix target(
      "generated",
      container + Arguments{"sh", "-c",
                            R"(exec 3<"$0"; mount -t tmpfs own /tmp; exec /proc/self/fd/3 "$1")"});
  shadow_until(generous + target.as_target(), names_site("made at run time"));
}

TEST_CASE("shadow follows a cgroup, from a pid namespace too", "[.][guest]") {
  NEEDS_GUEST();
  const Cgroup cgroup("shadowed");
  {
    const KnownMix target("steady", {"sh", "-c", cgroup.enter() + "exec \"$@\"", "sh"});
    const Json stream =
        shadow_until(generous + Arguments{"--cgroup", cgroup.folder()}, names_site("steady"));
    CHECK(stream["source"] == "shadow");
    const Finished inside =
        run(Arguments{"sh", "-c", cgroup.enter() + "exec \"$@\"", "sh", tessera_path, "profile",
                      "--capture", "tlb", "-d", "5", "--json", "-", "--cgroup", cgroup.folder()} +
            generous);
    CHECK(inside.status == 0);
    CHECK_THAT(inside.out, !Contains("tessera-shadow") && !Contains("tessera::"));
    const Finished blind = run(Arguments{"unshare", "--pid", "--fork", tessera_path, "record", "-o",
                                         "/dev/null", "-d", "3", "--cgroup", cgroup.folder()} +
                               generous);
    CHECK_THAT(blind.err, Contains("outside Tessera's pid namespace"));
  }
}

TEST_CASE("shadow leaves a target's memory, affinity, signals and code as they were") {
  NEEDS_CAPTURE();
  const KnownMix target("rewrites");
  const auto state = [&] {
    return run({"grep", "-hE",
                "^(Rss|Private_Dirty|Cpus_allowed|Sig|TracerPid|voluntary)|^[0-9a-f]+-",
                proc_path(target.pid(), "smaps"), proc_path(target.pid(), "status")});
  };
  const auto own_lines = [](const Finished& found) {  // The count of queued signals is the user's.
    std::string text = found.out;
    const std::size_t queued = text.find("SigQ");
    return text.erase(queued, text.find('\n', queued) - queued);
  };
  const auto has_bursts = [](const Json& stream) { return stream["bursts"] >= 20; };
  const Arguments flags = Arguments{"--budget", "50"} + target.as_target();
  shadow_until(flags, has_bursts);  // By now it has settled.
  // The kernel may meanwhile write the program's file back, or make it wait while a page is moved.
  // That is rare, and what a capture does would show every time.
  std::string before;
  std::string after;
  for (int attempt = 0; attempt == 0 || (attempt < 3 && after != before); ++attempt) {
    before = own_lines(state());
    shadow_until(flags, has_bursts);
    after = own_lines(state());
  }
  CHECK(after == before);
}

TEST_CASE("a starved capture gives no number, and no advice that cannot be followed") {
  NEEDS_CAPTURE();
  const KnownMix target("steady");
  const Finished finished =
      Sandbox().tessera(Arguments{"profile", "--capture", "tlb", "--budget", "0.1", "-d", "0.5"} +
                        target.as_target());
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out, !Contains("nothing to save") && !Contains("exact") && !Contains("%  "));
}

TEST_CASE("probe warns before it attaches, and stands in where there is no shadow") {
  NEEDS_CAPTURE();
  const KnownMix target("steady");
  const Sandbox sandbox;
  const auto record = [&](const std::string& program, const std::string& flags) {
    return sandbox.shell(
        fmt::format("{} record -o t.tsr -d 0.1 -p {} {}", program, target.pid(), flags));
  };
  CHECK_THAT(record("tessera", "").err, !Contains("stall"));
  CHECK_THAT(record("tessera", "--tlb-source probe").err, Contains("probes stall the target"));

  std::filesystem::copy(tessera_path, sandbox.path("alone"));
  CHECK_THAT(record("./alone", "").err,
             Contains("falling back on --tlb-source probe") && Contains("probes stall the target"));
  CHECK(record("./alone", "--max-pause 2").status == 1);
}
