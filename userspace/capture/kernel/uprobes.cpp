#include "userspace/capture/kernel/uprobes.h"

#include <algorithm>
#include <array>

#include "userspace/capture/kernel/perf_event.h"

namespace tessera {
namespace {

std::uint64_t cookie_of(const Probe& probe, std::uint32_t round) {
  return std::uint64_t{round} << 32U | raw(probe.id);
}

Fd link_all(int program, const std::string& path, pid_t process, std::span<const Probe> probes,
            std::uint32_t round) {
  std::vector<std::uint64_t> offsets;
  std::vector<std::uint64_t> cookies;
  for (const Probe& probe : probes) {
    offsets.push_back(probe.offset);
    cookies.push_back(cookie_of(probe, round));
  }
  // The `link_create` member of `union bpf_attr`. The kernel wants its padding zeroed.
  const struct {
    int program;
    std::uint32_t target, attach_type, link_flags;
    const char* path;
    const std::uint64_t *offsets, *counter_offsets, *cookies;
    std::uint32_t count, flags;
    pid_t process;
    std::uint32_t padding;
  } request{.program = program,
            .attach_type = uprobe_multi_attach_type,
            .path = path.c_str(),
            .offsets = offsets.data(),
            .cookies = cookies.data(),
            .count = static_cast<std::uint32_t>(probes.size()),
            .process = process};
  return Fd(syscall(SYS_bpf, BPF_LINK_CREATE, &request, sizeof request));
}

/// The event belongs to one thread, but the kernel filters a uprobe's program by address space.
Fd link_one(int program, const std::string& path, pid_t process, const Probe& probe,
            std::uint32_t round) {
  static const std::optional<std::uint32_t> type = event_source("uprobe");
  if (!type) {
    throw SystemError(ENOSYS, "this kernel lacks CONFIG_UPROBE_EVENTS");
  }
  perf_event_attr attributes{.type = *type};
  attributes.uprobe_path = reinterpret_cast<std::uintptr_t>(path.c_str());
  attributes.probe_offset = probe.offset;
  return link_to(open_perf_event(attributes, process), program, cookie_of(probe, round));
}

}  // namespace

Fd load_idle_program(UprobeApi api) {
  const std::array<bpf_insn, 2> return_zero{
      {{.code = BPF_ALU64 | BPF_MOV | BPF_K}, {.code = BPF_JMP | BPF_EXIT}}};
  bpf_prog_load_opts options{.sz = sizeof options};
  if (api == UprobeApi::multi) {
    options.expected_attach_type = static_cast<bpf_attach_type>(uprobe_multi_attach_type);
  }
  return Fd(bpf_prog_load(BPF_PROG_TYPE_KPROBE, nullptr, "GPL", return_zero.data(),
                          return_zero.size(), &options));
}

// Before 6.6.35 and 6.10, a link's pid filter saw only one thread. The fix came with an early check
// that refuses a negative pid, so two requests that must fail tell the kernels apart.
UprobeApi best_uprobe_api() {
  const Fd program = load_idle_program(UprobeApi::multi);
  const auto fails_with = [&](pid_t process, int code) {
    const Probe probe{};
    return !link_all(program.get(), "/", process, {&probe, 1}, 0) && errno == code;
  };
  return program && fails_with(0, EBADF) && fails_with(-1, EINVAL) ? UprobeApi::multi
                                                                   : UprobeApi::single;
}

bool may_place_single_probes() { return link_one(-1, "/", getpid(), {}, 0) || errno != EACCES; }

// Single probes are removed one after another, and each waits for a grace period.
std::size_t Uprobes::most_probes(UprobeApi api) { return api == UprobeApi::multi ? 16384 : 16; }

void Uprobes::arm(const Fd& file, pid_t process, std::span<const Probe> probes) {
  const auto keep = [&](Fd link) {
    if (!link) {
      throw SystemError(errno, "the kernel refused a uprobe");
    }
    links_.push_back(std::move(link));
  };
  if (process <= 0) {
    throw std::logic_error("a uprobe without a pid would trap every process that maps the file");
  }
  if (api_ == UprobeApi::multi) {
    keep(link_all(program_, file.path(), process, probes, round_));
    return;
  }
  for (const Probe& probe : probes) {
    keep(link_one(program_, file.path(), process, probe, round_));
  }
}

// Closing a link removes its breakpoints and then waits. Side by side, no link stays armed while
// another waits.
void Uprobes::begin_disarming() {
  for (Fd& link : std::exchange(links_, {})) {
    closing_.push_back(
        std::async(std::launch::async, [link = std::move(link)]() mutable { link = Fd(); }));
  }
}

bool Uprobes::disarmed() const {
  return links_.empty() && std::all_of(closing_.begin(), closing_.end(), [](const auto& close) {
           return close.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
         });
}

void Uprobes::disarm() {
  begin_disarming();
  closing_.clear();  // Each waits as it is destroyed.
}

}  // namespace tessera
