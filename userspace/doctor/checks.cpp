#include "userspace/doctor/checks.h"

#include <sys/utsname.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <functional>

#include "emulator/analysis/plan/cpus.h"
#include "emulator/base/names.h"
#include "userspace/capture/capture.h"
#include "userspace/capture/kernel/requirements.h"
#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/pmu/samplers.h"
#include "userspace/capture/probes/self_check.h"
#include "userspace/capture/shadow/holder.h"
#include "userspace/capture/x86/cpu.h"
#include "userspace/page_cache/uring.h"

namespace tessera::doctor {
namespace {

constexpr const char* use_sudo = "Use sudo or, in a container, --privileged.";
constexpr const char* read_the_log =
    "Look for kernel lockdown, a seccomp profile or a user namespace. TESSERA_BPF_LOG=1 shows what "
    "the kernel says.";

struct Check {
  std::string_view name;
  /// Throws an Error if the thing is missing.
  std::function<Finding()> attempt;
  std::string_view remedy;
};

Finding works(std::string detail) { return {.detail = std::move(detail)}; }
Finding works_in_part(std::string detail, std::string remedy) {
  return {.status = Status::limited, .detail = std::move(detail), .remedy = std::move(remedy)};
}

Finding try_btf() {
  utsname system{};
  uname(&system);
  const std::string_view release = static_cast<const char*>(system.release);
  if (!has_btf()) {
    throw Error("Linux {} does not describe its types", release);
  }
  return works(fmt::format("Linux {} describes its types", release));
}

/// Tries it only where eBPF is allowed.
std::function<Finding()> with_ebpf(Needs needs, Finding (*attempt)()) {
  return [=]() -> Finding {
    if (!has_btf()) {
      return {.status = Status::missing, .detail = "it needs BTF", .remedy = "See btf, above."};
    }
    try {
      check_requirements(needs);
    } catch (const Error& error) {
      return {.status = Status::missing, .detail = error.cause(), .remedy = use_sudo};
    }
    return attempt();
  };
}

Finding try_page_cache() {
  const Programs programs({{StreamKind::page_cache}});
  return works("the probes of system calls, io_uring and mapped files attach");
}

Finding try_faults() {
  const Programs programs({{StreamKind::faults}});
  return works("the probe of page faults attaches");
}

Finding try_uprobes() {
  const UprobeApi api = best_uprobe_api();
  if (const std::string wrong = self_check(api); !wrong.empty()) {
    throw Error("{}", wrong);
  }
  return api == UprobeApi::multi
             ? works("uprobes attach by the thousand, and changed nothing in a trial")
             : works_in_part(fmt::format("this kernel takes only {} uprobes at a time",
                                         Uprobes::most_probes(api)),
                             "Use Linux 6.6.35, or 6.10 or later.");
}

Finding try_shadow() {
  // It ends by itself, in case doctor is killed.
  const std::string count = "i=0; while [ $((i += 1)) -lt 20000000 ]; do :; done";
  Capture capture({.command = {"/bin/sh", "-c", count},
                   .identity = Identity::unprivileged(),
                   .streams = {StreamKind::tlb},
                   .duration = std::chrono::seconds(10),
                   .tlb_source = &choose_named("TLB source", "shadow", tlb_sources()),
                   .tlb = {.budget = 0.5, .max_pause = std::chrono::milliseconds(20)}},
                  nullptr);
  const Target& target = capture.target();
  bool proved = false;
  EachBatch look([&](const Batch& batch) {
    if (std::ranges::count(batch.events, Event::Kind::main_part, &Event::kind) > 0) {
      proved = true;
      kill(target.pid(), SIGKILL);
    }
  });
  capture.play("trying the shadow", look);
  kill(target.pid(), SIGKILL);
  waitpid(target.pid(), nullptr, 0);
  if (!proved) {
    throw Error("no copy of a trial process was proved right");
  }
  return may_hold_threads()
             ? works("a copy of a trial process was proved right")
             : works_in_part("no thread can be held, so code that rewrites its memory is unproved",
                             "Give Tessera two CPUs, and real-time priority with CAP_SYS_NICE.");
}

Finding try_pmu() {
  constexpr std::uint64_t period = 1 << 20;
  const Programs programs({{StreamKind::tlb}, best_uprobe_api()});
  const pid_t self = getpid();
  Samplers(programs, {&self, 1}).sample_misses("", period);
  return works("the CPU samples TLB misses");
}

Finding try_valgrind() {
  Capture capture({.command = {"true"},
                   .identity = Identity::unprivileged(),
                   .divert_output = true,
                   .streams = {StreamKind::tlb},
                   .tlb_source = &choose_named("TLB source", "exact", tlb_sources())},
                  nullptr);
  std::uint64_t references = 0;
  EachBatch count([&](const Batch& batch) { references += batch.size(); });
  capture.play("tracing", count);
  if (capture.target().collect_status() != 0 || references == 0) {
    throw Error("Valgrind could not run Tessera's tool");
  }
  return works("Valgrind traced a command");
}

Finding try_io_uring() {
  const replay::Uring ring(1);
  return works("rings can be made, for replay and for reading traces");
}

Finding find_tlb() {
  const std::string_view name = this_cpu();
  const Cpu& cpu = name.empty() ? cpus().front() : choose_named("CPU", name, cpus());
  const std::string shape =
      fmt::format("{}: {} entries in sets of {}", cpu.name, with_commas(cpu.entries), cpu.ways);
  return name.empty() ? works_in_part("this CPU is not known, so the baseline is " + shape,
                                      "Give the nearest --cpu, or your own baseline with -m.")
                      : works(shape);
}

}  // namespace

std::vector<Finding> examine() {
  const std::vector<Check> checks{
      {"btf", try_btf, "Use a kernel built with CONFIG_DEBUG_INFO_BTF, as Debian's are."},
      {"page-cache", with_ebpf(Needs::tracepoints, try_page_cache), read_the_log},
      {"faults", with_ebpf(Needs::tracepoints, try_faults), read_the_log},
      {"tlb-shadow", with_ebpf(Needs::perf_events, try_shadow),
       "Check that tessera-shadow is installed, and that a seccomp profile lets it start. Or use "
       "--tlb-source probe."},
      {"tlb-probe", with_ebpf(Needs::uprobes, try_uprobes),
       "Use --tlb-source exact, or another kernel with CONFIG_UPROBE_EVENTS."},
      {"tlb-pmu", with_ebpf(Needs::uprobes, try_pmu),
       "Use a machine with Intel's PEBS or AMD's IBS, or have the hypervisor pass its PMU "
       "through."},
      {"tlb-exact", try_valgrind,
       "Install the package valgrind, in the version that Tessera was built with."},
      {"io_uring", try_io_uring,
       "Set the sysctl kernel.io_uring_disabled to 0, or allow io_uring in the container's seccomp "
       "profile. Only replay cannot do without it."},
      {"cpu", find_tlb, ""}};
  std::vector<Finding> findings;
  for (const auto& [name, attempt, remedy] : checks) {
    try {
      findings.push_back(attempt());
    } catch (const Error& error) {
      findings.push_back(
          {.status = Status::missing, .detail = error.cause(), .remedy = std::string(remedy)});
    }
    findings.back().name = name;
  }
  return findings;
}

}  // namespace tessera::doctor
