// The few kernel fields that the programs read. CO-RE finds their real offsets at load time.
#ifndef TESSERA_BPF_KERNEL_H
#define TESSERA_BPF_KERNEL_H

#include <linux/types.h>

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

typedef struct {
  int counter;
} atomic_t;

typedef struct {
  long counter;
} atomic_long_t;

struct rw_semaphore {
  atomic_long_t owner;
};

struct super_block {
  __u32 s_dev;
  unsigned long s_flags;
  unsigned long s_magic;
};

struct inode {
  unsigned short i_mode;
  unsigned int i_flags;
  struct super_block* i_sb;
  unsigned long i_ino;
  unsigned int i_nlink;
  long long i_size;
  struct rw_semaphore i_rwsem;
  atomic_t i_count;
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

struct file_ra_state {
  unsigned int ra_pages;
};

struct file {
  struct path f_path;
  struct inode* f_inode;
  struct address_space* f_mapping;
  unsigned int f_flags;
  unsigned int f_mode;
  long long f_pos;
  struct file_ra_state f_ra;
  void* private_data;
};

struct fdtable {
  unsigned int max_fds;
  struct file** fd;
};

struct files_struct {
  struct fdtable* fdt;
};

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
  unsigned long brk;
};

struct ns_common {
  unsigned int inum;
};

struct pid_namespace {
  struct ns_common ns;
};

struct upid {
  int nr;
  struct pid_namespace* ns;
};

struct pid {
  unsigned int level;
  struct upid numbers[1];  // One for each level of namespace, the first outermost.
};

struct fpstate {
  unsigned int size;
  union fpregs_state {
    __u8 __padding[1];
  } regs;
};

struct fpu {
  struct fpstate* fpstate;
};

struct thread_struct {
  unsigned long fsbase;
  unsigned long gsbase;
  __u32 pkru;
  struct fpu fpu;  // From Linux 6.16, it follows the task_struct instead.
};

struct sched_info {
  unsigned long long last_arrival;
  unsigned long long last_queued;
};

struct sched_entity {
  unsigned long long sum_exec_runtime;
};

struct task_struct {
  struct thread_info thread_info;
  unsigned int flags;
  struct sched_entity se;
  int static_prio;
  unsigned int policy;
  int pid;
  int tgid;
  struct task_struct* group_leader;
  struct task_struct* real_parent;
  struct pid* thread_pid;
  struct sched_info sched_info;  // With CONFIG_SCHED_INFO.
  struct thread_struct thread;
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

struct io_cqe {
  int res;
};

// A request to io_uring. Its first bytes are one of the structures below, by its opcode.
struct io_kiocb {
  struct file* file;
  __u8 opcode;
  __u32 flags;  // Wider from Linux 6.9.
  struct io_cqe cqe;
};

struct kiocb {
  struct file* ki_filp;
  long long ki_pos;
};

struct io_rw {
  struct kiocb kiocb;
};

struct io_splice {
  long long off_out;
  long long off_in;
  int splice_fd_in;
  unsigned int flags;
};

struct io_fadvise {
  __u64 offset;
  __u64 len;  // Narrower until Linux 6.10.
  __u32 advice;
};

struct io_sync {
  long long len;
  long long off;
  int mode;
};

struct perf_sample_data {
  union {
    __u64 val;
  } data_src;
};

struct bpf_perf_event_data_kern {
  struct perf_sample_data* data;
};

#pragma clang attribute pop

enum pageflags { PG_head };
enum maple_type { maple_leaf_64 };
enum special_kfunc_type { KF_bpf_rdonly_cast };

enum {
  S_IFMT = 0170000,
  S_IFREG = 0100000,
  S_IFBLK = 0060000,
  SB_KERNMOUNT = 1 << 22,
  AIO_RING_MAGIC = 0xa10a10a1,
  CONFIGFS_MAGIC = 0x62656570,
  MQUEUE_MAGIC = 0x19800202,
  S_DAX = 1 << 13,
  FMODE_RANDOM = 1 << 12,
  VM_SHARED = 0x8,
  VM_RAND_READ = 0x10000,
  PF_EXITING = 0x4,
  RWSEM_NONSPINNABLE = 0x2,
  MAX_PID_NS_LEVEL = 32,
  CLOCK_MONOTONIC = 1,
  USER_CS = 0x33,
  TS_COMPAT = 0x2,
  X86_PF_WRITE = 0x2,
};

#endif
