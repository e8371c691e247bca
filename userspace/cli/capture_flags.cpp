#include "userspace/cli/capture_flags.h"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "emulator/base/names.h"
#include "userspace/capture/exact/valgrind.h"
#include "userspace/capture/kernel/requirements.h"
#include "userspace/capture/shadow/engine/shadow.h"
#include "userspace/cli/values.h"
#include "userspace/io/terminal.h"

namespace tessera::cli {
namespace {

std::uint32_t ring_bytes(const std::string& text) {
  const std::uint64_t bytes = raw(parse_bytes("--buffer", text));
  if (!std::has_single_bit(bytes) || bytes < 8 << 10 || bytes > 1 << 30) {
    throw UsageError("--buffer must be a power of two from 8KiB to 1GiB, not {}", text);
  }
  return static_cast<std::uint32_t>(bytes);
}

TlbOptions tlb_options(const CaptureFlags& flags) {
  TlbOptions options{.huge_pages = !flags.small_pages,
                     .pmu_event = flags.pmu_event.value_or(""),
                     .filter = !flags.unfiltered};
  if (flags.budget) {
    options.budget = std::max(positive_number("--budget", *flags.budget, 100, "%") / 100, 1e-6);
  }
  if (flags.max_pause) {
    options.max_pause = Seconds(positive_number("--max-pause", *flags.max_pause, 100, "ms") / 1000);
  }
  if (flags.pmu_period) {
    options.pmu_period = whole_number("--pmu-period", *flags.pmu_period, 1, UINT32_MAX);
  }
  if (flags.skip && flags.skip->ends_with('s')) {
    options.skipped_time = Seconds(positive_number("--skip", *flags.skip, 1e9, "s"));
  } else if (flags.skip) {
    options.skipped_references = parse_count("--skip", *flags.skip);
  }
  if (const char* api = std::getenv("TESSERA_UPROBES")) {
    constexpr std::array<std::string_view, 2> names{"multi", "single"};
    options.uprobes = static_cast<UprobeApi>(choose("TESSERA_UPROBES", api, names));
  }
  return options;
}

void refuse_flags_of_other_sources(CaptureFlags flags, const TlbSource& chosen) {
  for (const Flag& flag : flags.flags()) {
    const auto takes = [&](const TlbSource& source) {
      return std::ranges::count(source.flags, flag.names) > 0;
    };
    const auto owner = std::ranges::find_if(tlb_sources(), takes);
    if (flag.given() && owner != tlb_sources().end() && !takes(chosen)) {
      throw UsageError("{} needs --tlb-source {}", flag.names, owner->name);
    }
  }
}

std::string_view usual_source(const CaptureFlags& flags) {
  return flags.command.empty() || flags.max_pause ? "shadow" : "probe";
}

/// The usual one, or another if that cannot run here.
std::string_view working_source(const CaptureFlags& flags) {
  const std::string_view usual = usual_source(flags);
  if (flags.max_pause) {  // No other source would keep to it.
    return usual;
  }
  if (flags.command.empty()) {
    if (const std::string obstacle = obstacle_to_shadows(); !obstacle.empty()) {
      say(obstacle);
      say("falling back on --tlb-source probe");
      return "probe";
    }
  } else if (const std::string obstacle = obstacle_to_ebpf(Needs::uprobes);
             !obstacle.empty() && obstacle_to_exact_tracing().empty()) {
    say(obstacle);
    say("falling back on --tlb-source exact, which runs the command under Valgrind");
    return "exact";
  }
  return usual;
}

const TlbSource& source_of(const CaptureFlags& flags, bool has_tlb) {
  const auto named = [](std::string_view name) -> const TlbSource& {
    return choose_named("TLB source", name, tlb_sources());
  };
  const TlbSource& source = named(flags.tlb_source ? *flags.tlb_source : usual_source(flags));
  refuse_flags_of_other_sources(flags, source);
  return flags.tlb_source || !has_tlb ? source : named(working_source(flags));
}

// The other streams would be the launcher's as much as the command's.
void keep_tlb_alone(const CaptureFlags& flags, CaptureOptions& options) {
  const std::string_view name = options.tlb_source->name;
  if (flags.command.empty()) {
    throw UsageError("--tlb-source {} cannot join a running process; give -- COMMAND", name);
  }
  if (!options.streams.contains(StreamKind::tlb)) {
    throw UsageError("--tlb-source {} gives the tlb stream, which --capture leaves out", name);
  }
  if (options.streams.size() > 1 && (flags.streams || !flags.tlb_source)) {
    say(fmt::format(
        "the {} source gives only the tlb stream; the others need eBPF and a run of their own",
        name));
  }
  options.streams = {StreamKind::tlb};
}

}  // namespace

Flags CaptureFlags::flags() {
  return {
      {"-p,--pid", "PID", "A running process, instead of -- COMMAND", &pid},
      {"--cgroup", "DIR", "Or all that runs in a cgroup v2, and below it", &cgroup},
      {"--keep-root", "", "Run COMMAND with Tessera's privilege, not as the user who ran sudo",
       &keep_root},
      {"--capture", "LIST", "Any of tlb,page-cache,faults (default: tlb,page-cache)", &streams},
      {"-d,--duration", "SECONDS", "Stop after this long; the target runs on", &duration},
      {"--budget", "PERCENT",
       "The most that the target may be delayed (default: 2; with probes, 50 for a command, else "
       "10)",
       &budget},
      {"--max-pause", "MILLISECONDS", "shadow: the longest that a thread may be held (default: 2)",
       &max_pause},
      {"--tlb-source", "NAME",
       "shadow (default), probe (default for a command), exact, pmu or pmu+probe", &tlb_source},
      {"--skip", "N", "exact: keep nothing of the first N references, or of 2.5s", &skip},
      {"--unfiltered", "", "exact, shadow: keep the hits of the first-level TLB too", &unfiltered},
      {"--pmu-event", "NAME", "pmu: sample this libpfm4 event instead of TLB misses", &pmu_event},
      {"--pmu-period", "N", "pmu: take one sample in N (default: 2003, or 65536 with IBS)",
       &pmu_period},
      {"--small-pages", "", "Model the target's huge pages as 4 KiB pages", &small_pages},
      {"--buffer", "SIZE", "The kernel's buffer for file and fault events (default: 32MiB)",
       &ring}};
}

CaptureOptions CaptureFlags::options(bool stdout_taken) const {
  if ((pid ? 1 : 0) + (cgroup ? 1 : 0) + (command.empty() ? 0 : 1) != 1) {
    throw UsageError("give one target: -p PID, --cgroup DIR or -- COMMAND");
  }
  if (keep_root && command.empty()) {
    throw UsageError("--keep-root is about a command that Tessera starts; give -- COMMAND");
  }
  CaptureOptions options{
      .command = command,
      .process = pid ? static_cast<pid_t>(whole_number("-p", *pid, 1, INT32_MAX)) : 0,
      .cgroup = cgroup,
      .identity = keep_root ? Identity() : Identity::unprivileged(),
      .divert_output = stdout_taken,
      .tlb = tlb_options(*this)};
  if (streams) {
    options.streams.clear();
    for (const std::string_view name : split(*streams, ',')) {
      options.streams.insert(stream_kind(name));
    }
  }
  if (duration) {
    options.duration.emplace(positive_number("-d", *duration, 1e9, "s"));
  }
  if (ring) {
    options.ring_bytes = ring_bytes(*ring);
  }
  options.tlb_source = &source_of(*this, options.streams.contains(StreamKind::tlb));
  if (options.tlb_source->launches) {
    keep_tlb_alone(*this, options);
  }
  return options;
}

int conclude(const Target& target) {
  const std::optional<int> status = target.collect_status();
  if (target.is_command() && !status) {
    say(fmt::format("{} is still running, as process {}", target.arguments()[0], target.pid()));
  } else if (status.value_or(0) != 0) {
    say(fmt::format("{} ended with status {}{}", target.arguments()[0], *status,
                    target.whose_run()));
  }
  return status.value_or(0);
}

}  // namespace tessera::cli
