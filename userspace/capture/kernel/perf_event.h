// Perf events. A descriptor is empty, with errno set, on failure.
#pragma once

#include <bpf/bpf.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include <fstream>
#include <optional>

#include "userspace/io/fd.h"

namespace tessera {

/// The type number of a PMU, such as `ibs_op`, if this machine has it.
inline std::optional<std::uint32_t> event_source(std::string_view name) {
  std::uint32_t type = 0;
  std::ifstream in(fmt::format("/sys/bus/event_source/devices/{}/type", name));
  return in >> type ? std::optional(type) : std::nullopt;
}

/// An event of one thread or, given a `cpu`, of the cgroup whose descriptor is `thread`. If that
/// is negative, it is of all that runs on the CPU.
inline Fd open_perf_event(perf_event_attr attributes, pid_t thread, int cpu = -1) {
  attributes.size = sizeof attributes;
  const unsigned long flags =
      PERF_FLAG_FD_CLOEXEC | (cpu < 0 || thread < 0 ? 0 : PERF_FLAG_PID_CGROUP);
  return Fd(syscall(SYS_perf_event_open, &attributes, thread, cpu, -1, flags));
}

/// Runs a BPF program at each of its samples. The link keeps the event open.
inline Fd link_to(const Fd& event, int program, std::uint64_t cookie) {
  bpf_link_create_opts options{.sz = sizeof options};
  options.perf_event.bpf_cookie = cookie;
  return event ? Fd(bpf_link_create(program, event.get(), BPF_PERF_EVENT, &options)) : Fd();
}

}  // namespace tessera
