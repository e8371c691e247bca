// What reading, writing, advising and cutting a file do to its pages, however they were asked for.
#ifndef TESSERA_BPF_OPERATIONS_H
#define TESSERA_BPF_OPERATIONS_H

#include <linux/fadvise.h>
#include <linux/falloc.h>
#include <linux/fcntl.h>

#include "bpf/files.h"

static __always_inline struct file* file_of(struct task_struct* task, int fd) {
  struct fdtable* table = task->files->fdt;
  // FIELD reads only fields, and a kiocb's first is a pointer to a file.
  struct kiocb* entry = (struct kiocb*)(FIELD(table, fd) + fd);
  return (unsigned)fd < table->max_fds ? FIELD(entry, ki_filp) : NULL;
}

// Whether a transfer went through the page cache. Counts those that are left out.
static __always_inline bool is_buffered(struct file* file) {
  if (!file) {  // Another thread has closed it.
    count(TSR_LOST_PAGE_CACHE, 1);
    return false;
  }
  if (!has_page_cache(FIELD(file, f_inode))) {
    return false;
  }
  if (FIELD(file, f_flags) & O_DIRECT) {
    count(TSR_DIRECT_CALLS, 1);
    return false;
  }
  return true;
}

// `event` has its header. `end` is the offset just past the transfer.
static __always_inline void transferred(struct tsr_file_access* event, struct file* file, long end,
                                        long bytes) {
  if (end < bytes) {
    count(TSR_LOST_PAGE_CACHE, 1);
    return;
  }
  event->first_page = (end - bytes) >> TSR_PAGE_SHIFT;
  event->pages = pages_to_hold(end) - event->first_page;
  send_access(event, file, false);
}

static __always_inline void truncated(struct file* file) {
  struct inode* inode = host_of(owner_of_pages(file));
  send_drop(inode, pages_to_hold(FIELD(inode, i_size)), NO_END);
}

// Only whole pages go, and the last one of the file if the range ends with it.
static __always_inline void advised(struct file* file, __u64 offset, __u64 bytes, int advice) {
  struct inode* inode = host_of(owner_of_pages(file));
  const __u64 end = offset + bytes;
  if (advice == POSIX_FADV_DONTNEED && file_system_of(inode) != TMPFS_MAGIC) {
    const bool to_the_end = bytes == 0 || end == (__u64)FIELD(inode, i_size);
    send_drop(inode, pages_to_hold(offset), to_the_end ? NO_END : end >> TSR_PAGE_SHIFT);
  }
}

static __always_inline void allocated(struct file* file, int mode, __u64 offset, __u64 bytes) {
  struct inode* inode = host_of(owner_of_pages(file));
  if (mode & (FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_INSERT_RANGE)) {
    send_drop(inode, offset >> TSR_PAGE_SHIFT, NO_END);
  } else if (mode & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE)) {
    send_drop(inode, pages_to_hold(offset), (offset + bytes) >> TSR_PAGE_SHIFT);
  }
}

#endif
