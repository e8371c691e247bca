// The few kernel fields that the programs read. CO-RE finds their real offsets at load time.
#ifndef TESSERA_BPF_KERNEL_H
#define TESSERA_BPF_KERNEL_H

#include <linux/types.h>

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct super_block {
  __u32 s_dev;
  unsigned long s_flags;
  unsigned long s_magic;
};

struct inode {
  unsigned short i_mode;
  struct super_block* i_sb;
  unsigned long i_ino;
  long long i_size;
  __u32 i_generation;
};

struct address_space {
  struct inode* host;
};

struct qstr {
  const unsigned char* name;
};

struct dentry {
  struct dentry* d_parent;
  struct qstr d_name;
};

struct vfsmount {
  struct dentry* mnt_root;
};

struct mount {
  struct mount* mnt_parent;
  struct dentry* mnt_mountpoint;
  struct vfsmount mnt;
};

struct path {
  struct vfsmount* mnt;
  struct dentry* dentry;
};

struct file {
  struct path f_path;
  struct inode* f_inode;
  struct address_space* f_mapping;
  unsigned int f_flags;
  long long f_pos;
};

struct fdtable {
  unsigned int max_fds;
  struct file** fd;
};

struct files_struct {
  struct fdtable* fdt;
};

typedef struct {
  int counter;
} atomic_t;

struct signal_struct {
  atomic_t live;
};

struct thread_info {
  __u32 status;
};

struct maple_tree {
  void* ma_root;
};

struct mm_struct {
  struct maple_tree mm_mt;
};

struct task_struct {
  struct thread_info thread_info;
  int tgid;
  struct mm_struct* mm;
  struct files_struct* files;
  struct signal_struct* signal;
};

struct vm_area_struct {
  unsigned long vm_start;
  unsigned long vm_end;
  struct mm_struct* vm_mm;
  unsigned long vm_flags;
  unsigned long vm_pgoff;
  struct file* vm_file;
};

struct folio {
  struct address_space* mapping;
  unsigned long index;
  unsigned char _folio_order;  // Until Linux 6.5.
  unsigned long _flags_1;      // From Linux 6.6, its lowest byte is the order.
};

#pragma clang attribute pop

enum pageflags { PG_head };
enum maple_type { maple_leaf_64 };

enum {
  S_IFMT = 0170000,
  S_IFREG = 0100000,
  S_IFBLK = 0060000,
  SB_KERNMOUNT = 1 << 22,
  VM_SHARED = 0x8,
  TS_COMPAT = 0x2,
  X86_PF_WRITE = 0x2,
};

#endif
