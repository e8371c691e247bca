// Reporting which pages of which file were touched, and that file's path.
#ifndef TESSERA_BPF_FILES_H
#define TESSERA_BPF_FILES_H

#include <linux/magic.h>

#include "bpf/common.h"

enum { MOST_PATH_STEPS = 64 };

// The files whose paths have been sent. One that is forgotten is merely sent again.
struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 1 << 14);
  __type(key, struct tsr_file);
  __type(value, bool);
} named SEC(".maps") __weak;

// A path is too long for the stack.
struct {
  __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, struct tsr_file_path);
} path_buffer SEC(".maps") __weak;

// The kernel's own file systems show regular files that have no pages behind them.
static __always_inline bool has_page_cache(struct inode* inode) {
  const unsigned type = BPF_CORE_READ(inode, i_mode) & S_IFMT;
  if (type != S_IFREG) {
    return type == S_IFBLK;
  }
  switch (BPF_CORE_READ(inode, i_sb, s_magic)) {
    case ANON_INODE_FS_MAGIC:
    case BINFMTFS_MAGIC:
    case BPF_FS_MAGIC:
    case CGROUP2_SUPER_MAGIC:
    case CGROUP_SUPER_MAGIC:
    case DEBUGFS_MAGIC:
    case EFIVARFS_MAGIC:
    case HUGETLBFS_MAGIC:
    case NSFS_MAGIC:
    case PROC_SUPER_MAGIC:
    case PSTOREFS_MAGIC:
    case RDTGROUP_SUPER_MAGIC:
    case SECURITYFS_MAGIC:
    case SELINUX_MAGIC:
    case SYSFS_MAGIC:
    case TRACEFS_MAGIC:
      return false;
    case TMPFS_MAGIC:  // The kernel's own mount of it holds shared anonymous memory.
      return !(BPF_CORE_READ(inode, i_sb, s_flags) & SB_KERNMOUNT);
    default:
      return true;
  }
}

// bpf_d_path is not allowed in tracepoints, so this climbs the directories and mounts itself.
static __noinline void send_path(struct file* file, const struct tsr_file* id) {
  const __u32 zero = 0;
  struct tsr_file_path* event = bpf_map_lookup_elem(&path_buffer, &zero);
  if (!event) {
    return;
  }
  event->header.kind = TSR_FILE_PATH;
  event->file = *id;
  event->reaches_root = false;

  struct dentry* dentry = BPF_CORE_READ(file, f_path.dentry);
  struct mount* mount =
      (void*)BPF_CORE_READ(file, f_path.mnt) - bpf_core_field_offset(struct mount, mnt);
  // Volatile, so that the verifier does not follow its value through every turn of the loop.
  volatile __u32* used = &event->used;
  *used = 0;
  for (int step = 0; step < MOST_PATH_STEPS; ++step) {
    if (dentry == BPF_CORE_READ(mount, mnt.mnt_root)) {
      struct mount* outer = BPF_CORE_READ(mount, mnt_parent);
      if (outer == mount) {
        event->reaches_root = true;
        break;
      }
      dentry = BPF_CORE_READ(mount, mnt_mountpoint);
      mount = outer;
      continue;
    }
    const __u32 at = *used;
    if (at >= TSR_PATH_BYTES) {
      break;
    }
    *used = at + bpf_probe_read_kernel_str(&event->names[at], TSR_NAME_BYTES,
                                           BPF_CORE_READ(dentry, d_name.name));
    struct dentry* parent = BPF_CORE_READ(dentry, d_parent);
    if (parent == dentry) {  // A file outside any directory, such as a memfd.
      event->reaches_root = true;
      break;
    }
    dentry = parent;
  }

  const __u32 size = *used;
  const bool yes = true;
  if (size <= sizeof event->names &&
      emit(&events, event, __builtin_offsetof(struct tsr_file_path, names) + size)) {
    bpf_map_update_elem(&named, id, &yes, BPF_ANY);
  }
}

// `event` has its header and its range of pages.
static __always_inline void send_access(struct tsr_file_access* event, struct file* file) {
  struct inode* inode = BPF_CORE_READ(file, f_mapping, host);
  event->header.kind = TSR_FILE_ACCESS;
  event->file.inode = BPF_CORE_READ(inode, i_ino);
  event->file.device = BPF_CORE_READ(inode, i_sb, s_dev);
  event->file.generation = BPF_CORE_READ(inode, i_generation);
  if (!bpf_map_lookup_elem(&named, &event->file)) {
    send_path(file, &event->file);
  }
  if (!emit(&events, event, sizeof *event)) {
    count(TSR_LOST_PAGE_CACHE, 1);
  }
}

#endif
