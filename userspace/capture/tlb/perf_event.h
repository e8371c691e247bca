#pragma once

#include <bpf/bpf.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include <vector>

#include "userspace/io/fd.h"

namespace tessera {

/// Runs a BPF program at each event of one thread or, given a `cpu`, of the cgroup whose descriptor
/// is `thread`. The link that it returns owns the event. Empty, with errno set, on failure.
inline Fd attach_to_perf_event(perf_event_attr attributes, pid_t thread, int program,
                               std::uint64_t cookie = 0, int cpu = -1) {
  attributes.size = sizeof attributes;
  const unsigned long flags = PERF_FLAG_FD_CLOEXEC | (cpu < 0 ? 0 : PERF_FLAG_PID_CGROUP);
  const Fd event(syscall(SYS_perf_event_open, &attributes, thread, cpu, -1, flags));
  bpf_link_create_opts options{.sz = sizeof options};
  options.perf_event.bpf_cookie = cookie;
  return event ? Fd(bpf_link_create(program, event.get(), BPF_PERF_EVENT, &options)) : Fd();
}

/// The same for a cgroup, on each CPU that is online.
inline std::vector<Fd> attach_to_cgroup(const perf_event_attr& attributes, int cgroup,
                                        int program) {
  std::vector<Fd> links;
  for (int cpu = 0; cpu < sysconf(_SC_NPROCESSORS_CONF); ++cpu) {
    links.push_back(attach_to_perf_event(attributes, cgroup, program, 0, cpu));
    if (!links.back() && errno != ENODEV) {
      throw SystemError(errno, "cannot sample the cgroup on CPU {}", cpu);
    }
  }
  return links;
}

}  // namespace tessera
