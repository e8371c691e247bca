// Counts the target's time in heads and tails, and the time that others spend waiting for Tessera.
#ifndef TESSERA_BPF_ACCOUNTS_H
#define TESSERA_BPF_ACCOUNTS_H

#include "bpf/common.h"
#include "bpf/exchange.h"

// The loader sets the size.
struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(map_flags, BPF_F_MMAPABLE);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, struct tsr_cpu_account);
} cpu_accounts SEC(".maps");

// For a thread that is off its CPU: its id, then its call site, and in 20 bits the age of its
// stretch. One whose entry has been taken is in a tail until its next call.
_Static_assert(TSR_HEAD_NS < 1 << 20, "an age must fit");
enum { SAVED_AGES = 4096 };
__u64 saved_ages[SAVED_AGES];

static __always_inline struct tsr_cpu_account* this_account(void) {
  const __u32 cpu = bpf_get_smp_processor_id();
  return bpf_map_lookup_elem(&cpu_accounts, &cpu);
}

static __always_inline struct pt_regs* user_registers(struct task_struct* task) {
  return (struct pt_regs*)bpf_task_pt_regs(task);
}

// An interrupt or a fault leaves -1 where a call leaves its number.
static __always_inline bool in_call(struct task_struct* task) {
  return (long)user_registers(task)->orig_rax >= 0;
}

// The answer is kept until the next switch or tick, since every system call asks.
static __always_inline bool runs_target(struct tsr_cpu_account* account) {
  if (account->current_thread == TSR_UNKNOWN) {
    struct tsr_header header;
    account->current_thread =
        identify_task(bpf_get_current_task_btf(), &header) ? TSR_TARGET : TSR_STRANGER;
  }
  return account->current_thread == TSR_TARGET;
}

// The current thread, which is the target's, has been outside system calls up to `now`.
static __always_inline void settle(struct tsr_cpu_account* account, __u64 now) {
  const __u64 elapsed =
      account->settled != 0 && now > account->settled ? now - account->settled : 0;
  const __u64 room = TSR_HEAD_NS - account->age;
  const __u64 head = elapsed < room ? elapsed : room;
  account->heads += head;
  account->tails += elapsed - head;
  account->age += head;
  account->settled = now;
}

// The stack pointer tells apart the callers of one wrapper. A call that fails, as a read does when
// no request has come, is followed by other work than one that succeeds.
static __always_inline __u32 call_site_of(const struct pt_regs* registers) {
  const __u64 mixed = registers->rip ^ registers->rsp << 52 >> 20 ^ registers->orig_rax << 20 ^
                      registers->rax >> 63;
  return (mixed * 0x9e3779b97f4a7c15 >> 32) % TSR_CALL_SITES;
}

static __always_inline void end_head(struct tsr_cpu_account* account) {
  const __u64 site = account->call_site;
  if (site < TSR_CALL_SITES) {
    const __u32 usual = account->usual_heads[site];
    account->usual_heads[site] = usual == 0 ? account->age : (15 * usual + account->age) / 16;
  }
  account->call_site = TSR_CALL_SITES;
}

static __always_inline void swap_ages(struct tsr_cpu_account* account, __u32 prev, __u32 next) {
  if (account->current_thread == TSR_TARGET) {
    saved_ages[prev % SAVED_AGES] = (__u64)prev << 32 | account->call_site << 20 | account->age;
  }
  const __u64 saved = saved_ages[next % SAVED_AGES];
  const bool is_known = saved >> 32 == next;
  account->age = is_known ? saved % (1 << 20) : TSR_HEAD_NS;
  account->call_site = is_known ? (__u32)saved >> 20 : TSR_CALL_SITES;
}

static __always_inline bool is_tracked(struct task_struct* task) {
  const __u32 process = process_of(task);
  const __u32* space = bpf_map_lookup_elem(&tracked, &process);
  return space && *space != TSR_SPACE_BEFORE_EXEC;
}

// A thread of the loader, or a shadow. A command is the loader's child too.
static __noinline bool is_own(struct task_struct* task) {
  return process_of(task) == settings.loader ||
         (process_of(FIELD(task, real_parent)) == settings.loader && !is_tracked(task));
}

// Such a task has said that it can wait, so it is taken to be no client of the target's.
static __always_inline bool is_in_background(struct task_struct* task) {
  enum { IDLE_POLICY = 5, PRIORITY_AT_NICE_10 = 130 };
  return task->policy == IDLE_POLICY || task->static_prio >= PRIORITY_AT_NICE_10;
}

// `prev` is one of Tessera's own, and has run for `ran`. If `next` was ready before that was over,
// it has waited for us.
static __always_inline void count_waiting(struct tsr_cpu_account* account, struct task_struct* prev,
                                          struct task_struct* next, __u64 ran) {
  account->own_time += ran;
  if (is_own(next)) {
    return;
  }
  __u64 waited = next->pid != 0 ? account->own_time : 0;
  account->own_time = 0;
  if (bpf_core_field_exists(next->sched_info)) {  // These times are by the scheduler's own clock.
    const __s64 queued = prev->sched_info.last_arrival + ran - next->sched_info.last_queued;
    if (queued < (__s64)waited) {
      waited = queued > 0 ? queued : 0;
    }
  }
  if (is_tracked(next)) {
    account->target_waited += waited;
  } else if (!is_in_background(next)) {
    account->others_waited += waited;
  }
}

#endif
