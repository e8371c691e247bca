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

// File accesses, paths and faults. The loader sets the size.
struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, 1 << TSR_PAGE_SHIFT);
} events SEC(".maps") __weak;

extern __u64 counters[TSR_COUNTERS];

static __always_inline void count(enum tsr_counter counter, __u64 amount) {
  __sync_fetch_and_add(&counters[counter], amount);
}

// Whether the current task is being captured. If so, this fills in who it is, and when.
static __always_inline bool identify(struct tsr_header* header) {
  const __u64 ids = bpf_get_current_pid_tgid();
  const __u32 process = ids >> 32;
  const __u32* space = bpf_map_lookup_elem(&tracked, &process);
  if (!space || *space == TSR_SPACE_BEFORE_EXEC) {
    return false;
  }
  header->space = *space;
  header->process = process;
  header->thread = (__u32)ids;
  header->time = bpf_ktime_get_ns();
  return true;
}

// The loader drains on a timer, which spares the target a wake-up for each event.
static __always_inline bool emit(void* ring, void* event, __u64 size) {
  return bpf_ringbuf_output(ring, event, size, BPF_RB_NO_WAKEUP) == 0;
}

#endif
