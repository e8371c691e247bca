// The parts of the shadow source that need no kernel.
#include <cpuid.h>
#include <sys/stat.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>

#include "tests/support/program.h"
#include "userspace/capture/probes/pacer.h"
#include "userspace/capture/shadow/budget.h"
#include "userspace/capture/shadow/stratum.h"
#include "userspace/capture/symbols/perf_map.h"
#include "userspace/capture/x86/saved_state.h"

using namespace tessera;
using namespace tessera::test;
using namespace std::chrono_literals;

namespace {

const Sequel three_points{std::vector<ProofPoint>(3), {{10us, 10us}, {20us, 20us}, {40us, 40us}}};
const Pace usual_pace;

Arrival arrival_at(std::uint32_t point, std::uint64_t instructions) {
  return {.point = point, .position = {.instructions = instructions}};
}

Proof proved_for(Clock::duration time) { return {.milestones = {{{.instructions = 1}, time}}}; }

/// Takes every burst that the budget allows in a minute, and returns what they came to.
struct Spending {
  Seconds paused{};
  Seconds cpu{};
};
Spending spend_freely(double busy_share, Seconds pause, Seconds cpu, bool hold) {
  Budget budget({.budget = 0.02, .max_pause = 2ms});
  Spending spent;
  for (Seconds now = 1ms; now < 60s; now += 1ms) {
    budget.update(now, {.tails = busy_share * now, .paused = spent.paused}, spent.cpu);
    if (budget.wait_for(hold) <= 0s) {
      spent = {spent.paused + pause, spent.cpu + cpu};
    }
    if (spent.paused > 0.02 * now) {
      FAIL("over the budget at " << now.count());
    }
  }
  return spent;
}

/// This process's perf map, for as long as the object lives.
struct OwnPerfMap : Interface {
  std::string path = fmt::format("/tmp/perf-{}.map", getpid());
  ~OwnPerfMap() override { std::filesystem::remove(path); }
  void append(const std::string& text) const { std::ofstream(path, std::ios::app) << text; }
};

}  // namespace

TEST_CASE("a window counts as far as its last proof") {
  Window window{.arrivals = {arrival_at(0, 100), arrival_at(1, 200)},
                .ending = Ending::time_limit,
                .end = {.instructions = 300}};
  const Proof stopped = prove(window, three_points, usual_pace);
  CHECK(stopped.milestones.back().position.instructions == 200);
  CHECK(stopped.milestones.back().time == 20us);
  CHECK(stopped.end_of_lead_in().value_or(Milestone()).time == 10us);
  CHECK_FALSE(stopped.derailed);

  CHECK(prove(window, three_points, usual_pace, 199).milestones.size() == 1);

  window.arrivals[1].point = 2;  // Too few instructions for so late a point.
  CHECK(prove(window, three_points, usual_pace).milestones.size() == 1);

  window.end.instructions = 5000;
  CHECK(prove(window, three_points, usual_pace).derailed);
  CHECK(prove({.ending = Ending::bad_address}, three_points, usual_pace).milestones.empty());
}

TEST_CASE("a copy that runs out of time on its way to a call has not derailed") {
  const Sequel one_call{{{.kind = ProofPoint::Kind::call}}, {{10us, 10us}}};
  Window window{.ending = Ending::time_limit, .end = {.instructions = 30'000}};
  CHECK_FALSE(prove(window, one_call, usual_pace).derailed);
  window.end.instructions = 1'000'000;  // No processor runs so many in 10 µs.
  CHECK(prove(window, one_call, usual_pace).derailed);
}

TEST_CASE("registers may differ at a call only if the copy has read a clock") {
  Window window{.arrivals = {arrival_at(2, 9000)}, .ending = Ending::last_sample};
  CHECK_FALSE(prove(window, three_points, usual_pace).derailed);
  window.arrivals[0].differing = 0b101;
  CHECK(prove(window, three_points, usual_pace).milestones.empty());
  window.arrivals[0].position.clock_reads = 1;
  CHECK(prove(window, three_points, usual_pace).milestones.size() == 1);
  window.arrivals[0].differing = 0xff;
  CHECK(prove(window, three_points, usual_pace).milestones.empty());
}

TEST_CASE("a thread's running time is found, though interrupts take longer and change their cost") {
  const Seconds interrupt = GENERATE(17us, 25us, 33us);
  const Seconds instruction = GENERATE(0.15ns, 1ns);
  const Seconds lateness = GENERATE(0.55, 0.8) * interrupt;
  Pace pace;
  Random random(1);
  double worst = 0;
  for (int window = 0; window < 100; ++window) {
    std::vector<Lap> laps{{2 * interrupt, 1, 0, 0, 2 * lateness}};
    Seconds truth{};
    for (const Seconds ran : {1us, 1us, 2us, 3us, 5us, 8us, 13us}) {
      const Seconds jitter = random.below(3000) * 1ns - 1500ns;
      laps.push_back({interrupt + jitter + ran, 1, static_cast<std::uint64_t>(ran / instruction), 0,
                      lateness + jitter / 2});
      truth += ran;
    }
    const std::vector<Seconds> times = pace.running_times(laps);
    const double error = std::reduce(times.begin(), times.end()) / truth - 1;
    worst = window >= 30 ? std::max(worst, std::abs(error)) : 0;
    pace.learn(laps);
  }
  CHECK(worst < 0.3);

  // Long laps, and those with no interrupt, are taken as they were measured.
  CHECK(pace.running_times({{{3us, 0, 100}}}).front() == 3us);
  CHECK(pace.running_times({{{1ms, 1, 100, 0, 10us}}}).front().count() == Approx(985e-6));
}

TEST_CASE("an audit fails while late copies touch other pages than held ones") {
  const auto touching = [](std::uint64_t pages) {
    return Proof{.milestones = {{.pages = pages, .point = 3}}};
  };
  Audit audit;
  Clock::time_point now = Clock::now();
  const auto fails_after = [&](int audits, const Proof& late) {
    for (int i = 0; i < audits; ++i, now += 2s) {
      REQUIRE(audit.is_due(now));
      audit.compare(touching(200), late, now);
      REQUIRE_FALSE(audit.is_due(now));
    }
    return audit.has_failed();
  };
  CHECK_FALSE(fails_after(5, touching(197)));
  CHECK_FALSE(fails_after(5, {.derailed = true}));  // That is for proofs to catch.
  CHECK(fails_after(1, touching(100)));
  CHECK_FALSE(fails_after(50, touching(200)));
}

TEST_CASE("unproved time passes to the next burst, is not verified, and brings on holds") {
  Stratum tails(false);
  for (const Seconds total : {1s, 2s}) {
    tails.update(total);
    CHECK_FALSE(tails.settle({.derailed = true}));
    tails.learn({.derailed = true}, std::nullopt);
  }
  CHECK(tails.needs_holds());
  tails.update(5s);
  CHECK(tails.settle(proved_for(1ms)) == Seconds(5));
  CHECK(tails.verified().count() == Approx(3));
}

TEST_CASE("a stratum that the target has left stops asking for bursts, and keeps its time") {
  Stratum tails(false);
  tails.update(100ms);
  CHECK(tails.urgency() == 100ms);
  tails.order_went_unmet();
  CHECK(tails.urgency() == 0s);
  tails.update(101ms);
  CHECK(tails.urgency().count() == Approx(0.001));
  CHECK(tails.settle(proved_for(1ms)) == Seconds(101ms));
}

TEST_CASE("heads that were chosen alike stand for time in proportion to their lengths") {
  Stratum heads(true);
  std::array<Seconds, 2> stood_for{};
  for (int i = 1; i <= 2000; ++i) {
    const auto length = i % 2 == 0 ? 10us : 90us;
    heads.update(i * 1ms);
    stood_for.at(i % 2) += heads.settle(proved_for(length), length, 50us).value_or(0s);
  }
  CHECK(stood_for[0].count() == Approx(0.2).epsilon(0.03));
  CHECK(stood_for[1].count() == Approx(1.8).epsilon(0.03));
}

TEST_CASE("the budget is never overspent, at any moment") {
  CHECK(spend_freely(1, 1600us, 1ms, true).paused > 0.01 * 60s);
  CHECK(spend_freely(1, 100us, 100us, false).paused > 0.01 * 60s);
  const Seconds cpu = spend_freely(1, 10us, 8ms, false).cpu;
  CHECK((cpu > 20s && cpu < 30s));
  CHECK(spend_freely(0.1, 1600us, 1ms, true).paused < 0.02 * 6s);
}

TEST_CASE(
    "a round of bursts is paid for before it begins, and shares out the time since the last") {
  Budget budget({.budget = 0.02, .max_pause = 2ms});
  Stratum heads(true);
  heads.set_in_rounds(true);
  Seconds waited{};
  Seconds most{};
  int bursts = 0;
  int rounds = 0;
  bool was_resting = true;
  for (Seconds now = 1ms; now < 60s; now += 1ms) {
    budget.update(now, {.heads = now, .target_waited = waited}, 0s);
    const bool rests = std::max(budget.wait_for(false), budget.wait_for_round()) > 0s;
    if (!rests) {
      waited += 500us;
      heads.update(now);
      most = std::max(most, heads.settle(proved_for(10us), 10us, 10us).value_or(0s));
      ++bursts;
      rounds += was_resting ? 1 : 0;
    }
    was_resting = rests;
  }
  CHECK((waited > 0.015 * 60s && waited < 0.02 * 60s));
  CHECK(bursts > 10 * rounds);
  CHECK(most < 3 * 60s / static_cast<double>(bursts));
}

TEST_CASE("probes have broken their budget after a long overrun, and not after a short one") {
  const Clock::time_point start;
  Pacer pacer(0.1, start);
  pacer.charge(start + 200ms, start + 260ms);
  CHECK_FALSE(pacer.broke_budget(start + 260ms));
  pacer.charge(start + 1s, start + 2s);
  CHECK(pacer.broke_budget(start + 2s));
}

TEST_CASE("a compacted XSAVE area expands to what the processor's own XSAVE gives") {
  std::array<unsigned, 4> leaf{};
  __get_cpuid_count(0xd, 1, leaf.data(), &leaf[1], &leaf[2], &leaf[3]);
  SKIP_UNLESS((leaf[0] & bit_XSAVEC) != 0 && __builtin_cpu_supports("avx"), "avx2",
              "this CPU has no XSAVEC");
  XsaveArea standard;
  XsaveArea compacted;
  if (__builtin_cpu_supports("avx512f")) {
    asm volatile("vpternlogd $255, %zmm20, %zmm20, %zmm20; kxnorw %k3, %k3, %k3");
  }
  asm volatile("vcmptrueps %%ymm7, %%ymm7, %%ymm7; xsave %0; xsavec %1; vzeroupper"
               : "+m"(standard), "+m"(compacted)
               : "a"(0xe7), "d"(0)
               : "xmm7");
  const auto snapshot = std::make_unique<tsr_snapshot>();
  std::memcpy(&snapshot->vectors, &compacted, sizeof compacted);
  const XsaveArea expanded = state_from(*snapshot).vectors;
  constexpr std::size_t extended = 576;
  CHECK(std::ranges::equal(std::span(expanded.bytes).subspan(extended),
                           std::span(standard.bytes).subspan(extended)));
  CHECK(std::ranges::count(std::span(expanded.bytes).subspan(extended), std::byte{255}) >= 16);
}

TEST_CASE("a perf map is read as it grows, and its nonsense is skipped") {
  const OwnPerfMap file;
  PerfMap map(getpid());
  file.append(
      "1000 100 old\n0x2000 0x10 with spaces \r\nzz 1 x\n3000\n4000 0 empty\n"
      "ffffffffffffff00 200 wraps\n5000 10 " +
      std::string(100'000, 'n') + "\n6000 10 ha");
  map.read_more();
  CHECK(map.name_at(0x10ff) == "old");
  CHECK(map.name_at(0x2000) == "with spaces");
  CHECK(map.name_at(0x5000).value_or("").size() == 256);
  for (const std::uint64_t address : {0xfffUL, 0x1100UL, 0x3000UL, 0x4000UL, 0x6000UL, ~0UL}) {
    CHECK_FALSE(map.name_at(address));
  }
  file.append("lf\n1080 100 new\n");
  map.read_more();
  CHECK(map.name_at(0x6000) == "half");
  CHECK(map.name_at(0x1080) == "new");
  CHECK_FALSE(map.name_at(0x1000));
}

TEST_CASE("a perf map that is a link, a pipe or another user's is not read") {
  const Sandbox sandbox;
  sandbox.write("secret", "1000 100 secret\n");
  const OwnPerfMap file;
  const std::string kind = GENERATE("link", "pipe", "another's");
  if (kind == "link") {
    std::filesystem::create_symlink(sandbox.path("secret"), file.path);
  } else if (kind == "pipe") {
    REQUIRE(mkfifo(file.path.c_str(), S_IRWXU) == 0);
  } else {
    file.append("1000 100 planted\n");
    SKIP_UNLESS(chown(file.path.c_str(), 65534, 65534) == 0 && geteuid() != 65534, "root",
                "only root can give a file away");
  }
  PerfMap map(getpid());
  map.read_more();
  CHECK_FALSE(map.name_at(0x1000));
}
