// What the BPF programs and their loader agree on.
#ifndef TESSERA_BPF_EVENTS_H
#define TESSERA_BPF_EVENTS_H

#include <linux/perf_event.h>
#include <linux/types.h>

enum { TSR_PAGE_SHIFT = 12, TSR_PATH_BYTES = 4096, TSR_NAME_BYTES = 256 };

// The `tracked` map holds this for a command that has been forked but has not yet started.
enum { TSR_SPACE_BEFORE_EXEC = 0 };

// Processes go by their ids in the loader's pid namespace. A member of a cgroup may have none
// there: it goes by its id in the first namespace plus this, which is no process's.
enum { TSR_FOREIGN_PROCESS = 1 << 30 };

// What the loader tells the programs before it loads them.
struct tsr_settings {
  __u32 pid_namespace;  // The inode of the loader's, or 0 if that is the first.
  __u32 loader;         // Its process, which is never captured.
  __u32 by_cgroup;      // Whether the target is the cgroup in the map `target_cgroup`.
  __u32 file_slots;     // In the ring `file_events`. A power of two.
  __u32 spare_slots;    // Of those, enough for all the programs that can run at once.
};

enum tsr_counter {
  TSR_LOST_PAGE_CACHE,
  TSR_LOST_FAULTS,
  TSR_LOST_HITS,
  TSR_LOST_PROCESSES,  // Children that did not fit the `tracked` map.
  TSR_FETCHED_PAGES,
  TSR_DIRECT_CALLS,  // File I/O that bypassed the page cache.
  TSR_AIO_CALLS,     // Submissions to the old AIO interface, whose I/O is not followed.
  TSR_SILENT_CALLS,  // Requests to io_uring whose completion went untraced.
  TSR_RACED_CALLS,   // Transfers at a position that another thread was moving.
  TSR_COMPAT_CALLS,  // 32-bit system calls, which are not decoded.
  TSR_COUNTERS
};

enum tsr_event_kind {
  TSR_FILE_ACCESS,
  TSR_FILE_DROP,
  TSR_FILE_PATH,
  TSR_FAULT,
  TSR_HIT,
  TSR_SAMPLE,
  TSR_MISS,
  TSR_UNMAPPING
};

// Inode numbers are reused; the generation tells their owners apart.
struct tsr_file {
  __u64 inode;
  __u32 device;
  __u32 generation;
};

// The start of every event.
struct tsr_header {
  __u16 kind;
  __u16 is_write;
  __u32 space;  // The address space. Each fork and exec makes a new one.
  __u32 process;
  __u32 thread;
  __u64 time;  // CLOCK_MONOTONIC.
};

struct tsr_file_access {
  struct tsr_header header;
  struct tsr_file file;
  __u64 first_page;
  __u64 pages;
  __u32 file_pages;  // The file's size, as far as 32 bits go.
  __u32 readahead;   // The kernel's widest window for it, in pages. 0 if that is turned off.
};

// The pages from `first_page` to just before `end_page` have left the cache.
struct tsr_file_drop {
  struct tsr_header header;
  struct tsr_file file;
  __u64 first_page;
  __u64 end_page;
};

// Accesses and drops have a ring of their own, with slots of one size. Event n goes in slot n mod
// their number, and is complete once its `space` is tsr_seal(n). Its time may be 0, for unknown.
union tsr_file_event {
  struct tsr_header header;
  struct tsr_file_access access;
  struct tsr_file_drop drop;
};

static inline __u32 tsr_seal(__u64 number) { return (__u32)number * 2 + 1; }

// The `used` bytes of `names` run from the file up to the root, each name ending in a zero byte.
struct tsr_file_path {
  struct tsr_header header;
  struct tsr_file file;
  __u32 reaches_root;
  __u32 used;
  char names[TSR_PATH_BYTES + TSR_NAME_BYTES];
};

// A fault's or a miss's data address, a sample's instruction pointer, or the start of an unmapping.
struct tsr_address {
  struct tsr_header header;
  __u64 address;
  __u64 extra;  // A miss's instruction pointer, or an unmapping's length.
};

struct tsr_hit {
  struct tsr_header header;
  __u32 probe;  // These two are the halves of its cookie.
  __u32 round;
  __u64 registers[16];  // In the order of their numbers in x86 encodings.
};

// The cookie of a perf event that samples more than TLB misses.
enum { TSR_EVERY_OPERATION = 1 };

// Whether a sample's perf_mem_data_src tells of a miss in the last-level TLB.
static inline int tsr_walked(__u64 source) {
  const __u64 walked = (__u64)(PERF_MEM_TLB_MISS | PERF_MEM_TLB_L2) << PERF_MEM_TLB_SHIFT;
  return (source & walked) == walked;
}

#endif
