// Copies a running thread for the shadow, and then samples its registers to prove the copy right.
// These programs only read the target. Each order ends by itself, so none depends on the loader.
#include <linux/bpf_perf_event.h>

#include "bpf/accounts.h"

enum { RED_ZONE = 128, PAGE_BYTES = 1 << TSR_PAGE_SHIFT, SHORTEST_TIMER_NS = 4000 };
// A head that is usually shorter than this needs no point but its call.
enum { SHORT_HEAD_NS = 60000 };
// One that is shorter than this is mostly the way out of the kernel and back, and tells little.
enum { TRIVIAL_HEAD_NS = 4000 };

struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(map_flags, BPF_F_MMAPABLE);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, struct tsr_exchange);
} exchanges SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_HASH);
  __uint(max_entries, TSR_FOLLOWED_THREADS);
  __type(key, __u32);
  __type(value, struct tsr_hot_pages);
} followed_threads SEC(".maps");

// Their events mean nothing. They are there to wake a thread of the loader.
struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, PAGE_BYTES);
} holder_bell SEC(".maps"), collector_bell SEC(".maps");

struct point_timer {
  struct bpf_timer timer;
};

struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, struct point_timer);
} point_timers SEC(".maps");

__u32 timer_is_ready;
__u64 parked_task;
__u64 holder_runtime;

static __always_inline void* only_entry(void* map) {
  const __u32 key = 0;
  return bpf_map_lookup_elem(map, &key);
}

static __always_inline void ring(void* bell) {
  struct tsr_header event = {};
  bpf_ringbuf_output(bell, &event, sizeof event, BPF_RB_FORCE_WAKEUP);
}

static __always_inline bool advance(struct tsr_exchange* exchange, __u32 from, __u32 to) {
  return __sync_val_compare_and_swap(&exchange->stage, from, to) == from;
}

static __always_inline bool is_followed(__u32 thread) {
  return bpf_map_lookup_elem(&followed_threads, &thread) != NULL;
}

// Whether the order can be met on this CPU, with that thread.
static __always_inline bool suits(const struct tsr_order* order, struct task_struct* task) {
  return (order->cpu == TSR_ANY_CPU || order->cpu == (__s32)bpf_get_smp_processor_id()) &&
         (order->anyone || is_followed(id_for_loader(task)));
}

static __always_inline void copy_registers(struct tsr_registers* to, const struct pt_regs* from) {
  *to = (struct tsr_registers){
      {from->rax, from->rcx, from->rdx, from->rbx, from->rsp, from->rbp, from->rsi, from->rdi,
       from->r8, from->r9, from->r10, from->r11, from->r12, from->r13, from->r14, from->r15},
      from->rip,
      from->eflags};
}

// These are current only while the task is off its CPU. At the return of a call they date from its
// last switch, which is good enough: callers do not expect vector registers to survive.
static __noinline void copy_saved_state(struct tsr_snapshot* snapshot, struct task_struct* task) {
  const __u64 offset = bpf_core_field_exists(task->thread.fpu)
                           ? bpf_core_field_offset(struct task_struct, thread.fpu)
                           : bpf_core_type_size(struct task_struct);
  struct fpu* fpu = (void*)task + offset;
  struct fpstate* state = BPF_CORE_READ(fpu, fpstate);
  const __u64 size = BPF_CORE_READ(state, size);
  bpf_probe_read_kernel(snapshot->vectors, size < TSR_VECTOR_BYTES ? size : TSR_VECTOR_BYTES,
                        &state->regs);
  snapshot->fs_base = BPF_CORE_READ(task, thread.fsbase);
  snapshot->gs_base = BPF_CORE_READ(task, thread.gsbase);
  snapshot->protection_keys = BPF_CORE_READ(task, thread.pkru);
}

struct page_copy {
  struct tsr_snapshot* snapshot;
  const struct tsr_hot_pages* hot;  // Null unless the thread is followed.
  __u64 stack;
  __u64 deadline;
};

// A page that is not resident fails to copy, and stays as it is.
static long copy_page(__u64 index, struct page_copy* copy) {
  __u64 address = copy->stack + index * PAGE_BYTES;
  if (index >= TSR_STACK_PAGES) {
    __u64 nth = index - TSR_STACK_PAGES;
    barrier_var(nth);
    address = copy->hot && nth < TSR_HOT_PAGES ? copy->hot->addresses[nth] : 0;
    if (address - copy->stack < TSR_STACK_PAGES * PAGE_BYTES) {
      return 0;
    }
  }
  struct tsr_snapshot* snapshot = copy->snapshot;
  const __u64 slot = snapshot->page_count;
  if (address == 0 || slot >= TSR_SNAPSHOT_PAGES || bpf_ktime_get_ns() > copy->deadline) {
    return 1;
  }
  if (bpf_probe_read_user(snapshot->pages[slot], PAGE_BYTES, (void*)address) == 0) {
    snapshot->addresses[slot] = address;
    snapshot->page_count = slot + 1;
  }
  return 0;
}

// Of the current thread, whose registers in user mode are final.
static __always_inline void take_snapshot(struct tsr_exchange* exchange, struct task_struct* task,
                                          __u64 now) {
  struct tsr_snapshot* snapshot = &exchange->snapshot;
  const struct pt_regs* registers = user_registers(task);
  struct tsr_header header = {.time = now};
  identify_task(task, &header);
  snapshot->header = header;
  snapshot->cpu = bpf_get_smp_processor_id();
  snapshot->is_64_bit = (__u16)registers->cs == USER_CS;
  snapshot->page_count = 0;
  copy_registers(&snapshot->registers, registers);
  struct page_copy copy = {snapshot, bpf_map_lookup_elem(&followed_threads, &header.thread),
                           (registers->rsp - RED_ZONE) & -(__u64)PAGE_BYTES,
                           now + exchange->order.copy_ns};
  bpf_loop(TSR_SNAPSHOT_PAGES, copy_page, &copy, 0);
  exchange->task = task->pid;
  exchange->running = 0;
  exchange->first_resumed = 0;
  exchange->ran = exchange->on_cpu = exchange->lateness = exchange->interrupts = 0;
  exchange->point_count = 0;
  __sync_fetch_and_add(&exchange->paused, bpf_ktime_get_ns() - now);
}

// Each point comes five eighths later than the last, so the shadow reaches some at any speed.
static __always_inline void resume(struct tsr_exchange* exchange) {
  struct point_timer* entry = only_entry(&point_timers);
  const __u64 left = exchange->order.last_point_ns - exchange->ran;
  __u64 wait = exchange->ran * 5 / 8;
  wait = wait > exchange->order.first_point_ns ? wait : exchange->order.first_point_ns;
  wait = wait < left ? wait : left;
  exchange->wait = wait > SHORTEST_TIMER_NS ? wait : SHORTEST_TIMER_NS;
  if (entry && (!exchange->order.at_return || exchange->snapshot.usual_head >= SHORT_HEAD_NS)) {
    bpf_timer_start(&entry->timer, exchange->wait, 0);
  }
  exchange->running = 1;
  exchange->resumed = bpf_ktime_get_ns();
}

// The chosen thread, which is the current one, has stopped running its own code. Returns whether
// more points are wanted.
static __always_inline bool add_point(struct tsr_exchange* exchange, struct task_struct* task,
                                      __u64 now, bool is_call, bool is_interrupt) {
  const __u64 elapsed = now - exchange->resumed;
  const __u64 overhead = is_interrupt ? exchange->order.interrupt_ns : 0;
  exchange->on_cpu += elapsed;
  exchange->lateness += is_interrupt && elapsed > exchange->wait ? elapsed - exchange->wait : 0;
  exchange->interrupts += is_interrupt;
  exchange->ran += elapsed > overhead + elapsed / 8 ? elapsed - overhead : elapsed / 8;
  const __u64 count = exchange->point_count;
  // After a snapshot at a return, the thread is still in that call for a moment.
  if (count < TSR_POINTS && (is_call || !in_call(task))) {
    struct tsr_point* point = &exchange->points[count];
    const struct pt_regs* registers = user_registers(task);
    copy_registers(&point->registers, registers);
    if (is_call) {
      point->registers.general[0] = registers->orig_rax;
    }
    point->ran = exchange->ran;
    point->on_cpu = exchange->on_cpu;
    point->lateness = exchange->lateness;
    point->interrupts = exchange->interrupts;
    point->is_call = is_call;
    __sync_fetch_and_add(&exchange->point_count, 1);
  }
  if (!is_call && count + 1 < TSR_POINTS && exchange->ran < exchange->order.last_point_ns) {
    return true;
  }
  if (advance(exchange, TSR_PROVING, TSR_DONE)) {
    ring(&collector_bell);
  }
  return false;
}

// It runs as an interrupt ends, on the CPU that started the timer.
static int on_point_timer(void* map, __u32* key, struct point_timer* entry) {
  struct tsr_exchange* exchange = only_entry(&exchanges);
  struct tsr_cpu_account* account = this_account();
  struct task_struct* task = bpf_get_current_task_btf();
  if (!exchange || !account) {
    return 0;
  }
  account->timers += account->current_thread == TSR_TARGET;
  if (exchange->stage == TSR_PROVING && exchange->task == (__u32)task->pid && exchange->running &&
      add_point(exchange, task, bpf_ktime_get_ns(), false, true)) {
    resume(exchange);
  }
  return 0;
}

// A slow clock, which finds where the target runs even if it never makes a call.
SEC("perf_event")
int on_tick(struct bpf_perf_event_data* sample) {
  struct tsr_exchange* exchange = only_entry(&exchanges);
  struct tsr_cpu_account* account = this_account();
  struct task_struct* task = bpf_get_current_task_btf();
  if (!exchange || !account) {
    return 0;
  }
  const __u64 now = bpf_ktime_get_ns();
  if (account->current_thread == TSR_STRANGER) {  // It may have joined the target since.
    account->settled = now;
  }
  account->current_thread = TSR_UNKNOWN;
  if (!runs_target(account)) {
    return 0;
  }
  ++account->ticks;
  account->saw_target = now;
  if (is_followed(id_for_loader(task))) {
    ++account->followed_ticks;
    account->saw_followed = now;
  }
  if (!in_call(task)) {
    settle(account, now);
  }
  return 0;
}

// Vector registers cannot be read in an interrupt, but the kernel saves them at a switch. So the
// loader wakes the holder, and the thread that loses its CPU is chosen. A thread that was not on
// the CPU just then is chosen as it gets it, and then it is this that wakes the holder.
static __always_inline bool choose(struct tsr_exchange* exchange,
                                   const struct tsr_cpu_account* account,
                                   struct task_struct* task) {
  if (exchange->stage != TSR_ORDERED || exchange->order.at_return || account->age != TSR_HEAD_NS ||
      in_call(task) || !suits(&exchange->order, task)) {
    return false;
  }
  exchange->task = task->pid;
  return advance(exchange, TSR_ORDERED, TSR_CHOSEN);
}

static __always_inline void follow_switch(struct tsr_exchange* exchange,
                                          struct tsr_cpu_account* account, struct task_struct* prev,
                                          struct task_struct* next, __u64 now) {
  if (exchange->task == (__u32)prev->pid) {
    if (advance(exchange, TSR_CHOSEN, TSR_COPYING)) {
      take_snapshot(exchange, prev, now);
      parked_task = (__u64)prev;
      advance(exchange, TSR_COPYING, TSR_PARKED);
    } else if (exchange->stage == TSR_PROVING && exchange->running) {
      exchange->running = 0;
      add_point(exchange, prev, now, false, false);
    }
  } else if (exchange->task == (__u32)next->pid && !advance(exchange, TSR_PARKED, TSR_ORDERED) &&
             exchange->stage == TSR_PROVING) {
    account->current_thread = TSR_TARGET;
    exchange->first_resumed = exchange->first_resumed != 0 ? exchange->first_resumed : now;
    resume(exchange);
  }
}

// The scheduler's own count leaves out the time for which a hypervisor took the CPU away. The
// thread would have lost that without us.
static __always_inline void count_hold(struct tsr_exchange* exchange, struct task_struct* holder,
                                       __u64 ran) {
  const __u64 counted = holder->se.sum_exec_runtime - holder_runtime;
  holder_runtime += counted;
  __sync_fetch_and_add(&exchange->paused, counted < ran ? counted : ran);
}

SEC("tp_btf/sched_switch")
int BPF_PROG(on_switch, bool preempted, struct task_struct* prev, struct task_struct* next) {
  struct tsr_exchange* exchange = only_entry(&exchanges);
  struct tsr_cpu_account* account = this_account();
  if (!exchange || !account) {
    return 0;
  }
  const __u64 now = bpf_ktime_get_ns();
  const __u64 ran = account->switched != 0 ? now - account->switched : 0;
  account->current_id = id_for_loader(next);
  if (prev->pid == 0) {
    account->own_time = 0;
  } else if (runs_target(account)) {
    if (!in_call(prev)) {
      settle(account, now);
    }
    if (account->current_id == exchange->holder) {
      choose(exchange, account, prev);
    }
  } else if (id_for_loader(prev) == exchange->holder) {
    count_hold(exchange, prev, ran);
  } else if (is_own(prev)) {
    count_waiting(account, prev, next, ran);
  }
  swap_ages(account, prev->pid, next->pid);
  account->current_thread = TSR_UNKNOWN;
  account->settled = account->switched = now;
  if (exchange->stage > TSR_ORDERED) {
    follow_switch(exchange, account, prev, next, now);
    account->settled = account->switched = bpf_ktime_get_ns();
  } else if (exchange->stage == TSR_ORDERED && is_tracked(next)) {
    if (is_followed(account->current_id)) {
      account->saw_followed = now;
    }
    if (choose(exchange, account, next)) {
      ring(&holder_bell);
    }
  }
  return 0;
}

SEC("tp_btf/sys_enter")
int BPF_PROG(on_call) {
  struct tsr_exchange* exchange = only_entry(&exchanges);
  struct tsr_cpu_account* account = this_account();
  if (!exchange || !account || !runs_target(account)) {
    return 0;
  }
  const __u64 now = bpf_ktime_get_ns();
  settle(account, now);
  end_head(account);
  account->settled = 0;
  if (exchange->stage > TSR_ORDERED) {
    struct task_struct* task = bpf_get_current_task_btf();
    if (exchange->task == (__u32)task->pid && !advance(exchange, TSR_CHOSEN, TSR_ORDERED) &&
        exchange->stage == TSR_PROVING) {
      exchange->running = 0;
      add_point(exchange, task, now, true, false);
    }
  }
  return 0;
}

// This allocates, which is not safe in the middle of a switch.
static __always_inline void prepare_timer(void) {
  struct point_timer* entry = only_entry(&point_timers);
  if (entry) {
    bpf_timer_init(&entry->timer, &point_timers, CLOCK_MONOTONIC);
    timer_is_ready = bpf_timer_set_callback(&entry->timer, on_point_timer) == 0;
  }
}

// Most calls are followed by next to nothing, so each is chosen in proportion to its usual head.
static __always_inline void start_at_return(struct tsr_exchange* exchange, struct task_struct* task,
                                            __u32 usual_head) {
  const __u32 worth = usual_head < TRIVIAL_HEAD_NS ? usual_head / 4 : usual_head;
  const __s32 share = worth > exchange->order.least_head_ns ? worth : exchange->order.least_head_ns;
  if (!suits(&exchange->order, task) ||
      __sync_fetch_and_add(&exchange->time_to_skip, -share) >= share ||
      !advance(exchange, TSR_ORDERED, TSR_COPYING)) {
    return;
  }
  const __u64 began = bpf_ktime_get_ns();
  exchange->snapshot.usual_head = share;
  copy_saved_state(&exchange->snapshot, task);
  take_snapshot(exchange, task, began);
  advance(exchange, TSR_COPYING, TSR_PROVING);
  if (exchange->order.hold_ns > 0) {
    ring(&collector_bell);
    ring(&holder_bell);
  }
  resume(exchange);
}

SEC("tp_btf/sys_exit")
int BPF_PROG(on_return) {
  struct tsr_exchange* exchange = only_entry(&exchanges);
  struct tsr_cpu_account* account = this_account();
  if (!exchange || !account) {
    return 0;
  }
  if (!timer_is_ready) {
    prepare_timer();
  }
  // This is the holder, as a rule, whose wait has just ended.
  if (exchange->stage == TSR_PARKED && exchange->snapshot.cpu == bpf_get_smp_processor_id()) {
    copy_saved_state(&exchange->snapshot, (void*)parked_task);
    if (advance(exchange, TSR_PARKED, TSR_PROVING) && exchange->order.hold_ns > 0) {
      ring(&collector_bell);
    }
  }
  if (runs_target(account)) {
    struct task_struct* task = bpf_get_current_task_btf();
    const __u32 site = call_site_of(user_registers(task));
    if (exchange->stage == TSR_ORDERED && exchange->order.at_return) {
      start_at_return(exchange, task, account->usual_heads[site]);
    }
    account->call_site = site;
    account->age = 0;
    account->settled = bpf_ktime_get_ns();
  }
  return 0;
}
