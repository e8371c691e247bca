// What the BPF programs and their loader agree on.
#ifndef TESSERA_BPF_EVENTS_H
#define TESSERA_BPF_EVENTS_H

#include <linux/types.h>

enum { TSR_PAGE_SHIFT = 12, TSR_PATH_BYTES = 4096, TSR_NAME_BYTES = 256 };

// The `tracked` map holds this for a command that has been forked but has not yet started.
enum { TSR_SPACE_BEFORE_EXEC = 0 };

enum tsr_counter {
  TSR_LOST_PAGE_CACHE,
  TSR_LOST_FAULTS,
  TSR_LOST_HITS,
  TSR_LOST_PROCESSES,  // Children that did not fit the `tracked` map.
  TSR_FETCHED_PAGES,
  TSR_DIRECT_CALLS,  // File I/O that bypassed the page cache.
  TSR_RING_CALLS,    // Submissions to io_uring or AIO, whose I/O is not followed.
  TSR_RACED_CALLS,   // Transfers at a position that another thread was moving.
  TSR_COMPAT_CALLS,  // 32-bit system calls, which are not decoded.
  TSR_COUNTERS
};

enum tsr_event_kind { TSR_FILE_ACCESS, TSR_FILE_PATH, TSR_FAULT, TSR_HIT, TSR_SAMPLE };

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
};

// The `used` bytes of `names` run from the file up to the root, each name ending in a zero byte.
struct tsr_file_path {
  struct tsr_header header;
  struct tsr_file file;
  __u32 reaches_root;
  __u32 used;
  char names[TSR_PATH_BYTES + TSR_NAME_BYTES];
};

// A fault's or a hit's data address, or a sample's instruction pointer.
struct tsr_address {
  struct tsr_header header;
  __u64 address;
  __u64 site;
};

// Registers go by their number in x86 encodings: rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8 to r15.
enum { TSR_NO_REGISTER = 16, TSR_SITE_BITS = 19 };

// A uprobe's cookie: how to rebuild the address that its instruction is about to use.
struct tsr_operand {
  __s32 displacement;
  __u32 base : 5;
  __u32 index : 5;
  __u32 scale_shift : 2;
  __u32 is_write : 1;
  __u32 site : TSR_SITE_BITS;
};

#endif
