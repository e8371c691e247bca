// Follows the target's family: children join at fork, and a process leaves with its last thread.
#include "bpf/common.h"

// The kernel lends its tracing helpers only to programs under a GPL-compatible licence.
char LICENSE[] SEC("license") = "Dual MIT/GPL";

__u64 counters[TSR_COUNTERS];
__u32 last_space;

static __always_inline void give_new_space(__u32 process) {
  const __u32 space = __sync_fetch_and_add(&last_space, 1) + 1;
  if (bpf_map_update_elem(&tracked, &process, &space, BPF_ANY) != 0) {
    count(TSR_LOST_PROCESSES, 1);
  }
}

SEC("raw_tp/sched_process_fork")
int BPF_PROG(on_fork, struct task_struct* parent, struct task_struct* child) {
  const __u32 parent_id = BPF_CORE_READ(parent, tgid);
  const __u32 child_id = BPF_CORE_READ(child, tgid);
  if (child_id != parent_id && bpf_map_lookup_elem(&tracked, &parent_id)) {
    give_new_space(child_id);
  }
  return 0;
}

SEC("raw_tp/sched_process_exec")
int BPF_PROG(on_exec) {
  const __u32 process = bpf_get_current_pid_tgid() >> 32;
  if (bpf_map_lookup_elem(&tracked, &process)) {
    give_new_space(process);
  }
  return 0;
}

SEC("raw_tp/sched_process_exit")
int BPF_PROG(on_exit, struct task_struct* task) {
  const __u32 process = BPF_CORE_READ(task, tgid);
  if (BPF_CORE_READ(task, signal, live.counter) == 0) {
    bpf_map_delete_elem(&tracked, &process);
  }
  return 0;
}
