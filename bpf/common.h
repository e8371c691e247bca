// What all the programs share. The definitions are weak, so linking leaves one of each.
#ifndef TESSERA_BPF_COMMON_H
#define TESSERA_BPF_COMMON_H

// The headers of libbpf need those of the kernel first.
// clang-format off
#include <linux/bpf.h>
#include <asm/ptrace.h>
#include <stdbool.h>
#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>
// clang-format on

#include "bpf/events.h"
#include "bpf/kernel.h"

// Each process that is being captured, and its address space.
struct {
  __uint(type, BPF_MAP_TYPE_HASH);
  __uint(max_entries, 1 << 16);
  __type(key, __u32);
  __type(value, __u32);
} tracked SEC(".maps") __weak;

struct {
  __uint(type, BPF_MAP_TYPE_CGROUP_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, __u32);
} target_cgroup SEC(".maps") __weak;

// Paths and faults. The loader sets the size.
struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, 1 << TSR_PAGE_SHIFT);
} events SEC(".maps") __weak;

extern const volatile struct tsr_settings settings;
extern __u64 counters[TSR_COUNTERS];
extern __u32 last_space;

// In front of the hash maps, whose lookups would be a third of the cost of an event. Each entry is
// one word, so that it needs no lock.
enum { RECENT = 128 };
extern __u64 recent_processes[RECENT];  // A process, and its space below that.
extern __u64 recent_files[RECENT];      // The fingerprint of a file in the map `named`.

// FIELD reads a field of a kernel structure. That takes a call to a helper, unless the file asks
// for the plain loads of Linux 6.2. Only one may: libbpf 1.1 cannot link two that use the same
// kfunc.
#if defined(PLAIN_LOADS) && !defined(NO_KFUNCS)
extern void* bpf_rdonly_cast(void* pointer, __u32 type) __ksym __weak;
#define FIELD(pointer, field)                                                                  \
  ({                                                                                           \
    typeof(pointer) from = (pointer);                                                          \
    bpf_core_enum_value_exists(enum special_kfunc_type, KF_bpf_rdonly_cast)                    \
        ? ((typeof(from))bpf_rdonly_cast(from, bpf_core_type_id_kernel(typeof(*from))))->field \
        : BPF_CORE_READ(from, field);                                                          \
  })
#else
#define FIELD(pointer, field) BPF_CORE_READ(pointer, field)
#endif

static __always_inline void count(enum tsr_counter counter, __u64 amount) {
  __sync_fetch_and_add(&counters[counter], amount);
}

// 0 if it has no number in the loader's pid namespace.
static __noinline __u32 number_for_loader(struct pid* pid) {
  const unsigned deepest = FIELD(pid, level);
  struct upid* numbers = (void*)pid + bpf_core_field_offset(struct pid, numbers);
  for (unsigned level = 1; level <= deepest && level <= MAX_PID_NS_LEVEL; ++level) {
    struct upid* number = (void*)numbers + level * bpf_core_type_size(struct upid);
    if (BPF_CORE_READ(number, ns, ns.inum) == settings.pid_namespace) {
      return BPF_CORE_READ(number, nr);
    }
  }
  return 0;
}

static __always_inline __u32 id_for_loader(struct task_struct* task) {
  const __u32 id = FIELD(task, pid);
  if (!settings.pid_namespace) {
    return id;
  }
  return number_for_loader(BPF_CORE_READ(task, thread_pid)) ?: id + TSR_FOREIGN_PROCESS;
}

static __always_inline __u32 process_of(struct task_struct* task) {
  return settings.pid_namespace ? id_for_loader(FIELD(task, group_leader)) : FIELD(task, tgid);
}

// `how` is BPF_ANY, or BPF_NOEXIST to give way to another thread that does the same.
static __always_inline void give_new_space(__u32 process, __u64 how) {
  const __u32 space = __sync_fetch_and_add(&last_space, 1) + 1;
  if (bpf_map_update_elem(&tracked, &process, &space, how) != 0 && how == BPF_ANY) {
    count(TSR_LOST_PROCESSES, 1);
  }
  recent_processes[process % RECENT] = 0;
}

// TSR_SPACE_BEFORE_EXEC unless the process, which is the current task's, is being captured.
static __always_inline __u32 space_of(struct task_struct* task, __u32 process) {
  volatile __u64* entry = &recent_processes[process % RECENT];
  const __u64 recent = *entry;
  if (recent >> 32 == process && process != 0) {
    return (__u32)recent;
  }
  const __u32* space = bpf_map_lookup_elem(&tracked, &process);
  // A cgroup's members are taken up as they are seen, unless their exit has already been.
  if (!space && settings.by_cgroup && process != settings.loader && !(task->flags & PF_EXITING)) {
    give_new_space(process, BPF_NOEXIST);
    space = bpf_map_lookup_elem(&tracked, &process);
  }
  if (!space) {
    return TSR_SPACE_BEFORE_EXEC;
  }
  *entry = (__u64)process << 32 | *space;
  return *space;
}

// Whether `task`, which is the current one, is being captured. If so, this fills in who it is.
static __always_inline bool identify_task(struct task_struct* task, struct tsr_header* header) {
  if (settings.by_cgroup && bpf_current_task_under_cgroup(&target_cgroup, 0) != 1) {
    return false;
  }
  const __u32 process = process_of(task);
  header->space = space_of(task, process);
  if (header->space == TSR_SPACE_BEFORE_EXEC) {
    return false;
  }
  header->process = process;
  header->thread = id_for_loader(task);
  return true;
}

// The same, and when.
static __always_inline bool identify(struct tsr_header* header) {
  if (!identify_task(bpf_get_current_task_btf(), header)) {
    return false;
  }
  header->time = bpf_ktime_get_ns();
  return true;
}

// The loader drains on a timer, which spares the target a wake-up for each event.
static __always_inline bool emit(void* ring, void* event, __u64 size) {
  return bpf_ringbuf_output(ring, event, size, BPF_RB_NO_WAKEUP) == 0;
}

#endif
