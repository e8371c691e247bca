// What the programs that take snapshots and their loader agree on.
//
// A thread's time outside system calls comes in stretches, each from one call to the next. The
// first TSR_HEAD_NS of a stretch are its head, and any more is its tail. Snapshots for heads are
// taken as a call returns, and those for tails when the holder takes the CPU at a random moment.
#ifndef TESSERA_BPF_EXCHANGE_H
#define TESSERA_BPF_EXCHANGE_H

#include "bpf/events.h"

enum {
  TSR_HEAD_NS = 500000,
  TSR_STACK_PAGES = 4,
  TSR_HOT_PAGES = 124,
  TSR_SNAPSHOT_PAGES = TSR_STACK_PAGES + TSR_HOT_PAGES,
  TSR_VECTOR_BYTES = 2688,  // An XSAVE area, as far as AVX-512.
  TSR_POINTS = 32,
  TSR_FOLLOWED_THREADS = 64,
  TSR_CALL_SITES = 256,
  TSR_ANY_CPU = -1,
};

// Only that CPU writes it. Times are in nanoseconds.
struct tsr_cpu_account {
  __u64 heads;           // The target's time in those.
  __u64 tails;           // Likewise.
  __u64 target_waited;   // For the CPU, while the loader or a shadow had it.
  __u64 others_waited;   // Likewise.
  __u64 timers;          // The interrupts of the target for proof points.
  __u64 ticks;           // Those by the clock.
  __u64 followed_ticks;  // Those of them that found a thread in the map `followed_threads`.
  __u64 saw_target;      // When a tick last found it here.
  __u64 saw_followed;    // When a followed thread was last seen here.
  __u64 settled;         // Up to when the current thread's time has been counted. 0 in a call.
  __u64 age;             // Of its stretch, at that time.
  __u64 switched;        // When it got the CPU.
  __u64 own_time;        // That the loader and its shadows have had the CPU without a break.
  __u32 current_thread;  // An enum tsr_acquaintance.
  __u32 current_id;      // For the loader.
  __u32 call_site;       // A hash of where its stretch began, or TSR_CALL_SITES if unknown.
  __u32 usual_heads[TSR_CALL_SITES];  // A running mean of the lengths of each site's heads.
} __attribute__((aligned(64)));

enum tsr_acquaintance { TSR_UNKNOWN, TSR_TARGET, TSR_STRANGER };

// The pages that a followed thread's snapshots hold, besides the top of its stack.
struct tsr_hot_pages {
  __u64 addresses[TSR_HOT_PAGES];  // They end at the first 0.
};

// The loader moves it from TSR_IDLE to TSR_ORDERED, and back from any stage but TSR_COPYING.
enum tsr_stage {
  TSR_IDLE,
  TSR_ORDERED,
  TSR_CHOSEN,  // A thread has been chosen, and the holder woken to take its CPU.
  TSR_COPYING,
  TSR_PARKED,   // The thread has left the CPU. Its vector registers are yet to be copied.
  TSR_PROVING,  // The snapshot is whole, and points are being added.
  TSR_DONE,
};

struct tsr_order {
  __u32 at_return;      // Whether it is for a head.
  __s32 cpu;            // Where the holder waits, or TSR_ANY_CPU if it is not needed.
  __u32 anyone;         // Whether a thread that is not followed will do.
  __u32 hold_ns;        // For how long the holder may keep the thread off its CPU.
  __u32 copy_ns;        // No page is copied later than this into the snapshot.
  __u32 least_head_ns;  // A call site whose heads are shorter is chosen as if they were not.
  __u32 interrupt_ns;   // What each costs the thread.
  __u32 first_point_ns;
  __u32 last_point_ns;
};

struct tsr_registers {
  __u64 general[16];  // In the order of their numbers in x86 encodings.
  __u64 rip;
  __u64 flags;
};

// The thread's registers, some time after the snapshot.
struct tsr_point {
  struct tsr_registers registers;
  __u64 ran;         // For about how many nanoseconds it had run since then.
  __u64 on_cpu;      // For how many it had had a CPU, with the interrupts.
  __u64 lateness;    // How long after their times the interrupts came, in all.
  __u32 interrupts;  // For points, up to this one.
  __u32 is_call;     // If so, rax is the call's number.
};

struct tsr_snapshot {
  struct tsr_header header;
  struct tsr_registers registers;
  __u64 fs_base;
  __u64 gs_base;
  __u32 protection_keys;
  __u32 cpu;
  __u32 usual_head;  // At a return, what the call took from `time_to_skip`.
  __u32 is_64_bit;
  __u32 page_count;
  __u64 addresses[TSR_SNAPSHOT_PAGES];
  __u8 vectors[TSR_VECTOR_BYTES];  // As the kernel keeps them, which may be compacted.
  __u8 pages[TSR_SNAPSHOT_PAGES][1 << TSR_PAGE_SHIFT] __attribute__((aligned(64)));
};

// The memory that they share. It holds one order at a time, and what comes of it.
struct tsr_exchange {
  __u32 stage;
  __u32 task;    // The chosen thread, by the kernel's own id.
  __u32 holder;  // The holder, by its id for the loader.
  struct tsr_order order;

  // Each call that returns takes its site's usual head from this. The one that uses it up is
  // chosen.
  __s32 time_to_skip __attribute__((aligned(64)));
  __u32 running;        // Whether the thread is on a CPU, while the stage is TSR_PROVING.
  __u64 first_resumed;  // When a thread that lost its CPU to the holder got one back, or 0.
  __u64 resumed;        // When `ran` was last brought up to date.
  __u64 ran;            // These four are as in a point.
  __u64 on_cpu;
  __u64 lateness;
  __u32 interrupts;
  __u32 wait;    // For which the timer was last set.
  __u64 paused;  // The time that copying and the holder have taken from the target, in all.
  __u32 point_count;
  struct tsr_point points[TSR_POINTS];
  struct tsr_snapshot snapshot;
};

#endif
