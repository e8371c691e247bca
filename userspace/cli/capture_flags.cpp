#include "userspace/cli/capture_flags.h"

#include <bit>
#include <cstdlib>

#include "emulator/names.h"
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

}  // namespace

Flags CaptureFlags::flags() {
  return {{"-p,--pid", "PID", "A running process, instead of -- COMMAND", &pid},
          {"--cgroup", "DIR", "Or all that runs in a cgroup v2, and below it", &cgroup},
          {"--capture", "LIST", "Any of tlb,page-cache,faults (default: tlb,page-cache)", &streams},
          {"-d,--duration", "SECONDS", "Stop after this long; the target runs on", &duration},
          {"--budget", "PERCENT",
           "Time that TLB probes may take (default: 50 for a command, else 10)", &budget},
          {"--tlb-source", "NAME", "Where the tlb stream comes from: probe", &tlb_source},
          {"--buffer", "SIZE", "The kernel's buffer for file and fault events (default: 32MiB)",
           &ring}};
}

CaptureOptions CaptureFlags::options() const {
  if ((pid ? 1 : 0) + (cgroup ? 1 : 0) + (command.empty() ? 0 : 1) != 1) {
    throw UsageError("give one target: -p PID, --cgroup DIR or -- COMMAND");
  }
  CaptureOptions options;
  if (streams) {
    options.streams.clear();
    for (const std::string_view name : split(*streams, ',')) {
      options.streams.insert(stream_kind(name));
    }
  }
  if (duration) {
    options.duration.emplace(positive_number("-d", *duration, 1e9, "s"));
  }
  if (budget) {
    options.budget = std::max(positive_number("--budget", *budget, 100, "%") / 100, 1e-6);
  }
  if (tlb_source) {
    choose("TLB source", *tlb_source, std::array<std::string_view, 1>{"probe"});
  }
  if (ring) {
    options.ring_bytes = ring_bytes(*ring);
  }
  if (const char* api = std::getenv("TESSERA_UPROBES")) {
    constexpr std::array<std::string_view, 2> names{"multi", "single"};
    options.uprobes = static_cast<UprobeApi>(choose("TESSERA_UPROBES", api, names));
  }
  return options;
}

Target CaptureFlags::target(bool stdout_taken) const {
  if (cgroup) {
    return Target::cgroup(*cgroup);
  }
  return pid ? Target::running(static_cast<pid_t>(whole_number("-p", *pid, 1, INT32_MAX)))
             : Target::command(command, stdout_taken);
}

int conclude(const Target& target) {
  const std::optional<int> status = target.collect_status();
  if (target.is_command() && !status) {
    say(fmt::format("{} is still running, as process {}", target.arguments()[0], target.pid()));
  } else if (status.value_or(0) != 0) {
    say(fmt::format("{} ended with status {}", target.arguments()[0], *status));
  }
  return status.value_or(0);
}

}  // namespace tessera::cli
