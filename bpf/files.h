// Reporting which pages of which file were touched or dropped, and that file's path.
#ifndef TESSERA_BPF_FILES_H
#define TESSERA_BPF_FILES_H

#include <linux/magic.h>

#include "bpf/file_ring.h"

enum { MOST_PATH_STEPS = 64 };

#define NO_END (~0ULL)

// The files whose paths have been sent, each with a page from which on the stream has nothing to
// drop. One that is forgotten is merely sent again.
struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 1 << 16);
  __type(key, struct tsr_file);
  __type(value, __u64);
} named SEC(".maps") __weak;

// A path is too long for the stack.
struct {
  __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, struct tsr_file_path);
} path_buffer SEC(".maps") __weak;

static __always_inline __u64 pages_to_hold(__u64 bytes) {
  return (bytes + (1 << TSR_PAGE_SHIFT) - 1) >> TSR_PAGE_SHIFT;
}

static __always_inline unsigned long file_system_of(struct inode* inode) {
  struct super_block* block = FIELD(inode, i_sb);
  return FIELD(block, s_magic);
}

// The kernel's own file systems show regular files that have no pages behind them.
static __always_inline bool has_page_cache(struct inode* inode) {
  const unsigned type = FIELD(inode, i_mode) & S_IFMT;
  if (type != S_IFREG) {
    return type == S_IFBLK;
  }
  if (FIELD(inode, i_flags) & S_DAX) {  // Its storage is read and mapped as memory.
    return false;
  }
  switch (file_system_of(inode)) {
    case AAFS_MAGIC:
    case AIO_RING_MAGIC:
    case ANON_INODE_FS_MAGIC:
    case BINFMTFS_MAGIC:
    case BPF_FS_MAGIC:
    case CGROUP2_SUPER_MAGIC:
    case CGROUP_SUPER_MAGIC:
    case CONFIGFS_MAGIC:
    case DEBUGFS_MAGIC:
    case EFIVARFS_MAGIC:
    case HUGETLBFS_MAGIC:
    case MQUEUE_MAGIC:
    case NSFS_MAGIC:
    case PROC_SUPER_MAGIC:
    case PSTOREFS_MAGIC:
    case RDTGROUP_SUPER_MAGIC:
    case SECRETMEM_MAGIC:
    case SECURITYFS_MAGIC:
    case SELINUX_MAGIC:
    case SMACK_MAGIC:
    case SYSFS_MAGIC:
    case TRACEFS_MAGIC:
      return false;
    case TMPFS_MAGIC:  // The kernel's own mount of it holds shared anonymous memory.
      return !(BPF_CORE_READ(inode, i_sb, s_flags) & SB_KERNMOUNT);
    default:
      return true;
  }
}

// A file on overlayfs has no pages: they belong to a file of one of its layers. `private_data` is
// that file, or from Linux 6.13 a structure that starts with a pointer to it.
static __always_inline struct file* owner_of_pages(struct file* file) {
  if (file_system_of(FIELD(file, f_inode)) != OVERLAYFS_SUPER_MAGIC) {
    return file;
  }
  struct file* direct = BPF_CORE_READ(file, private_data);
  struct file* indirect = NULL;
  bpf_probe_read_kernel(&indirect, sizeof(void*), direct);
  return BPF_CORE_READ(indirect, f_inode) ? indirect : direct;
}

static __always_inline struct inode* host_of(struct file* file) {
  struct address_space* mapping = FIELD(file, f_mapping);
  return FIELD(mapping, host);
}

static __always_inline struct tsr_file id_of(struct inode* inode) {
  struct super_block* block = FIELD(inode, i_sb);
  return (struct tsr_file){FIELD(inode, i_ino), FIELD(block, s_dev), FIELD(inode, i_generation)};
}

static __always_inline __u64 fingerprint_of(const struct tsr_file* id) {
  return id->inode ^ ((__u64)id->generation << 32 | id->device) * 0x9e3779b97f4a7c15;
}

// bpf_d_path is not allowed in tracepoints, so this climbs the directories and mounts itself.
static __noinline bool send_path(struct file* file, const struct tsr_file* id) {
  const __u32 zero = 0;
  struct tsr_file_path* event = bpf_map_lookup_elem(&path_buffer, &zero);
  if (!event) {
    return false;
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
    const long length = bpf_probe_read_kernel_str(&event->names[at], TSR_NAME_BYTES,
                                                  BPF_CORE_READ(dentry, d_name.name));
    if (length < 0) {
      break;
    }
    *used = at + length;
    struct dentry* parent = BPF_CORE_READ(dentry, d_parent);
    if (parent == dentry) {  // A file outside any directory.
      event->reaches_root = true;
      break;
    }
    dentry = parent;
  }

  const __u32 size = *used;
  const __u64 end = NO_END;
  return size <= sizeof event->names &&
         emit(&events, event, __builtin_offsetof(struct tsr_file_path, names) + size) &&
         bpf_map_update_elem(&named, id, &end, BPF_ANY) == 0;
}

static __always_inline void note_use(struct file* file, const struct tsr_file* id) {
  const __u64 fingerprint = fingerprint_of(id);
  if (recent_files[fingerprint % RECENT] == fingerprint) {
    return;
  }
  __u64* end = bpf_map_lookup_elem(&named, id);
  if (end) {
    *end = NO_END;
  }
  if (end || send_path(file, id)) {
    recent_files[fingerprint % RECENT] = fingerprint;
  }
}

// `event` has its header and its range of pages. `random` is the advice of a mapping.
static __always_inline void send_access(struct tsr_file_access* event, struct file* file,
                                        bool random) {
  struct file* owner = owner_of_pages(file);
  struct inode* inode = host_of(owner);
  const __u64 size = pages_to_hold(FIELD(inode, i_size));
  event->header.kind = TSR_FILE_ACCESS;
  event->file = id_of(inode);
  event->file_pages = size < ~0U ? size : ~0U;
  event->readahead =
      random || (FIELD(owner, f_mode) & FMODE_RANDOM) ? 0 : FIELD(owner, f_ra.ra_pages);
  note_use(file, &event->file);
  send_file_event(event, sizeof *event);
}

// Whoever drops a file's pages, the target loses them.
static __always_inline void send_drop(struct inode* inode, __u64 first_page, __u64 end_page) {
  struct tsr_file_drop event = {{.kind = TSR_FILE_DROP}, id_of(inode), first_page, end_page};
  const __u64 fingerprint = fingerprint_of(&event.file);
  const bool recent = recent_files[fingerprint % RECENT] == fingerprint;
  __u64* end = bpf_map_lookup_elem(&named, &event.file);
  if (first_page >= end_page || !(recent || (end && first_page < *end))) {
    return;
  }
  if (end_page == NO_END) {  // A truncation comes here for each page, and is sent once.
    recent_files[fingerprint % RECENT] = 0;
    if (end) {
      *end = first_page;
    }
  }
  send_file_event(&event, sizeof event);
}

#endif
