// Follows the target's family: children join at fork, and a process leaves with its last thread.
#include "bpf/common.h"

// The kernel lends its tracing helpers only to programs under a GPL-compatible licence.
char LICENSE[] SEC("license") = "Dual MIT/GPL";

const volatile struct tsr_settings settings = {};
__u64 counters[TSR_COUNTERS];
__u32 last_space;
__u64 recent_processes[RECENT];
__u64 recent_files[RECENT];

SEC("raw_tp/sched_process_fork")
int BPF_PROG(on_fork, struct task_struct* parent, struct task_struct* child) {
  const __u32 parent_id = process_of(parent);
  const __u32 child_id = process_of(child);
  recent_processes[child_id % RECENT] = 0;  // Its id may have been a target's.
  if (child_id == parent_id) {
    return 0;
  }
  const __u32 never = TSR_SPACE_BEFORE_EXEC;
  if (settings.by_cgroup && parent_id == settings.loader) {  // A shadow, or the probes' keeper.
    bpf_map_update_elem(&tracked, &child_id, &never, BPF_ANY);
  } else if (bpf_map_lookup_elem(&tracked, &parent_id)) {
    give_new_space(child_id, BPF_ANY);
  } else {  // The loader may have listed a process of this id just as it exited.
    bpf_map_delete_elem(&tracked, &child_id);
  }
  return 0;
}

SEC("raw_tp/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct* task) {
  const __u32 process = process_of(task);
  const __u32* space = bpf_map_lookup_elem(&tracked, &process);
  // A cgroup has no command, so there a process with that mark is one of Tessera's own.
  if (space && !(settings.by_cgroup && *space == TSR_SPACE_BEFORE_EXEC)) {
    give_new_space(process, BPF_ANY);
  }
  return 0;
}

SEC("raw_tp/sched_process_exit")
int BPF_PROG(on_exit, struct task_struct* task) {
  const __u32 process = process_of(task);
  if (BPF_CORE_READ(task, signal, live.counter) == 0) {
    bpf_map_delete_elem(&tracked, &process);
  }
  return 0;
}
