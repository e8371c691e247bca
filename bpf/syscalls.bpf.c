// Every system call that moves or drops file data, seen as it returns: only then is its length
// known.
#define PLAIN_LOADS
#include <asm/unistd_64.h>
#include <linux/fs.h>

#include "bpf/operations.h"

enum { NO_APPEND = 0x20 };  // RWF_NOAPPEND, from Linux 6.9.

// Where in its file a transfer happened.
struct place {
  enum {
    AT_POSITION,  // At the file's own position, which it has advanced.
    AT_OFFSET,    // At `value`.
    AT_POINTER,   // At the offset that `value` points to, which it has advanced.
  } how;
  __u32 flags;  // Those of pwritev2.
  __u64 value;
};

struct transfer {
  int fd;
  struct place place;
};

// A call reads one file, writes one, or both. The other has a negative descriptor.
struct call {
  struct transfer read;
  struct transfer write;
};

static __always_inline struct place at_offset(__u64 offset, __u64 flags) {
  return (struct place){offset == -1ULL ? AT_POSITION : AT_OFFSET, flags, offset};
}

static __always_inline struct place at_pointer(__u64 pointer) {
  return (struct place){pointer ? AT_POINTER : AT_POSITION, 0, pointer};
}

// The arguments are in rdi, rsi, rdx, r10, r8 and r9.
static __always_inline struct call decode(const struct pt_regs* regs) {
  struct call call = {.read.fd = -1, .write.fd = -1};
  const int first = (int)regs->rdi;
  switch (regs->orig_rax) {
    case __NR_read:
    case __NR_readv:
      call.read.fd = first;
      break;
    case __NR_write:
    case __NR_writev:
      call.write.fd = first;
      break;
    case __NR_pread64:
    case __NR_preadv:
    case __NR_preadv2:
      call.read = (struct transfer){first, at_offset(regs->r10, 0)};
      break;
    case __NR_pwrite64:
    case __NR_pwritev:
      call.write = (struct transfer){first, at_offset(regs->r10, 0)};
      break;
    case __NR_pwritev2:
      call.write = (struct transfer){first, at_offset(regs->r10, regs->r9)};
      break;
    case __NR_sendfile:
      call.read = (struct transfer){(int)regs->rsi, at_pointer(regs->rdx)};
      call.write.fd = first;
      break;
    case __NR_splice:
    case __NR_copy_file_range:
      call.read = (struct transfer){first, at_pointer(regs->rsi)};
      call.write = (struct transfer){(int)regs->rdx, at_pointer(regs->r10)};
      break;
    default:
      break;
  }
  return call;
}

// The offset just past a transfer, or a negative number if it cannot be read.
static __always_inline long end_of(struct file* file, const struct place* place, bool is_write,
                                   long bytes) {
  long end = -1;
  if (place->how == AT_POSITION) {
    return FIELD(file, f_pos);
  }
  if (place->how == AT_POINTER) {
    return bpf_probe_read_user(&end, sizeof end, (void*)place->value) == 0 ? end : -1;
  }
  // On Linux an appending write goes to the end, whatever offset it names.
  if (is_write && !(place->flags & NO_APPEND) &&
      ((place->flags & RWF_APPEND) || (FIELD(file, f_flags) & O_APPEND))) {
    return BPF_CORE_READ(file, f_inode, i_size);
  }
  return (long)place->value + bytes;
}

struct sighting {
  __u64 tick;
  long end;
  __u64 thread;
};

// Where each open file's position was last seen.
struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 1 << 12);
  __type(key, __u64);
  __type(value, struct sighting);
} positions SEC(".maps");

// The kernel lets go of a file's position before the call returns, so two threads that share one
// can both see where the later transfer ended. That cannot be undone, only noticed.
static __always_inline void notice_race(struct file* file, const struct tsr_header* who, long end) {
  const __u64 key = (__u64)file;
  const struct sighting now = {bpf_jiffies64(), end, who->thread};
  struct sighting* last = bpf_map_lookup_elem(&positions, &key);
  if (!last) {
    bpf_map_update_elem(&positions, &key, &now, BPF_ANY);
    return;
  }
  if (last->end == end && last->thread != now.thread && now.tick == last->tick) {
    count(TSR_RACED_CALLS, 1);
  }
  *last = now;
}

static __always_inline void report(struct task_struct* task, struct tsr_file_access* event,
                                   const struct transfer* transfer, long bytes) {
  struct file* file = file_of(task, transfer->fd);
  if (!is_buffered(file)) {
    return;
  }
  const long end = end_of(file, &transfer->place, event->header.is_write, bytes);
  if (transfer->place.how == AT_POSITION) {
    notice_race(file, &event->header, end);
  }
  transferred(event, file, end, bytes);
}

static __always_inline bool may_drop(const struct pt_regs* regs) {
  const long call = regs->orig_rax;
  return call == __NR_fadvise64 || call == __NR_fallocate || call == __NR_ftruncate ||
         call == __NR_creat || (call == __NR_open && (regs->rsi & O_TRUNC)) ||
         (call == __NR_openat && (regs->rdx & O_TRUNC));
}

static __noinline void report_drop(struct task_struct* task, const struct pt_regs* regs,
                                   long result) {
  const long call = regs->orig_rax;
  const int first = (int)regs->rdi;
  if (call == __NR_fadvise64) {
    advised(file_of(task, first), regs->rsi, regs->rdx, (int)regs->r10);
  } else if (call == __NR_fallocate) {
    allocated(file_of(task, first), (int)regs->rsi, regs->rdx, regs->r10);
  } else {
    truncated(file_of(task, call == __NR_ftruncate ? first : (int)result));
  }
}

// It runs for every call on the machine, so it looks at the call before it looks at the caller.
SEC("tp_btf/sys_exit")
int BPF_PROG(on_syscall_exit, struct pt_regs* regs, long result) {
  struct tsr_file_access event = {};
  if (result < 0) {
    return 0;
  }
  struct task_struct* task = bpf_get_current_task_btf();
  const bool compat = task->thread_info.status & TS_COMPAT;
  if (compat || regs->orig_rax == __NR_io_submit) {
    if (identify_task(task, &event.header)) {
      count(compat ? TSR_COMPAT_CALLS : TSR_AIO_CALLS, 1);
    }
    return 0;
  }
  if (may_drop(regs)) {
    if (identify_task(task, &event.header)) {
      report_drop(task, regs, result);
    }
    return 0;
  }
  const struct call call = decode(regs);
  if (result == 0 || (call.read.fd < 0 && call.write.fd < 0) ||
      !identify_task(task, &event.header)) {
    return 0;
  }
  if (call.read.fd >= 0) {
    report(task, &event, &call.read, result);
  }
  if (call.write.fd >= 0) {
    event.header.is_write = true;
    report(task, &event, &call.write, result);
  }
  return 0;
}
