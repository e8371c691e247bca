#pragma once

#include <bpf/bpf.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include "userspace/io/fd.h"

namespace tessera {

/// Runs a BPF program at each event of one thread. The link that it returns owns the event.
/// Empty, with errno set, on failure.
inline Fd attach_to_perf_event(perf_event_attr attributes, pid_t thread, int program,
                               std::uint64_t cookie = 0) {
  attributes.size = sizeof attributes;
  const Fd event(syscall(SYS_perf_event_open, &attributes, thread, -1, -1, PERF_FLAG_FD_CLOEXEC));
  bpf_link_create_opts options{.sz = sizeof options};
  options.perf_event.bpf_cookie = cookie;
  return event ? Fd(bpf_link_create(program, event.get(), BPF_PERF_EVENT, &options)) : Fd();
}

}  // namespace tessera
