// Both of these give an empty descriptor, with errno set, on failure.
#pragma once

#include <bpf/bpf.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include "userspace/io/fd.h"

namespace tessera {

/// An event of one thread or, given a `cpu`, of the cgroup whose descriptor is `thread`.
inline Fd open_perf_event(perf_event_attr attributes, pid_t thread, int cpu = -1) {
  attributes.size = sizeof attributes;
  const unsigned long flags = PERF_FLAG_FD_CLOEXEC | (cpu < 0 ? 0 : PERF_FLAG_PID_CGROUP);
  return Fd(syscall(SYS_perf_event_open, &attributes, thread, cpu, -1, flags));
}

/// Runs a BPF program at each of its samples. The link keeps the event open.
inline Fd link_to(const Fd& event, int program, std::uint64_t cookie) {
  bpf_link_create_opts options{.sz = sizeof options};
  options.perf_event.bpf_cookie = cookie;
  return event ? Fd(bpf_link_create(program, event.get(), BPF_PERF_EVENT, &options)) : Fd();
}

}  // namespace tessera
