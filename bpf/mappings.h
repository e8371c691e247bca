// Finding the mapping that holds an address of the current process.
#ifndef TESSERA_BPF_MAPPINGS_H
#define TESSERA_BPF_MAPPINGS_H

#include <linux/errno.h>

#include "bpf/common.h"

struct mapping {
  struct file* file;  // Null if the memory is anonymous, or not mapped at all.
  __u64 start;
  __u64 first_page;
  __u64 flags;
};

static long describe(struct task_struct* task, struct vm_area_struct* area, struct mapping* found) {
  found->file = BPF_CORE_READ(area, vm_file);
  found->start = BPF_CORE_READ(area, vm_start);
  found->first_page = BPF_CORE_READ(area, vm_pgoff);
  found->flags = BPF_CORE_READ(area, vm_flags);
  return 0;
}

// A node of the maple tree is a parent pointer, n rising pivots, and n + 1 slots. A pointer to one
// carries the node's type in its low bits.
enum { LEAF_PIVOTS = 15, INNER_PIVOTS = 9, NODE_BYTES = 256, MOST_LEVELS = 6 };

static __noinline __u64 slot_for(__u64 tagged_node, __u64 address, bool leaf) {
  const __u64* pivots = (const __u64*)(tagged_node & ~(NODE_BYTES - 1ULL)) + 1;
  const int count = leaf ? LEAF_PIVOTS : INNER_PIVOTS;
  __u64 copy[LEAF_PIVOTS];
  __u64 slot = 0;
  int index = 0;
  bpf_probe_read_kernel(copy, sizeof copy, pivots);
  while (index < count && copy[index] < address) {
    ++index;
  }
  bpf_probe_read_kernel(&slot, sizeof slot, pivots + count + index);
  return slot;
}

// A walk without the lock may go astray, so its answer is checked.
static __always_inline struct vm_area_struct* walk(struct mm_struct* mm, __u64 address) {
  __u64 entry = (__u64)BPF_CORE_READ(mm, mm_mt.ma_root);
  bool leaf = false;
  for (int level = 0; level < MOST_LEVELS && !leaf; ++level) {
    leaf = (entry >> 3 & 0xf) == bpf_core_enum_value(enum maple_type, maple_leaf_64);
    entry = slot_for(entry, address, leaf);
  }
  struct vm_area_struct* area = (struct vm_area_struct*)entry;
  const bool holds = BPF_CORE_READ(area, vm_mm) == mm && BPF_CORE_READ(area, vm_start) <= address &&
                     address < BPF_CORE_READ(area, vm_end);
  return holds ? area : NULL;
}

// Returns false if it cannot be told. bpf_find_vma is the second resort: in a fault it costs an
// interrupt, and it gives up whenever the address space is locked for a change.
static __always_inline bool find_mapping(__u64 address, struct mapping* found) {
  struct task_struct* task = bpf_get_current_task_btf();
  struct vm_area_struct* area = walk(BPF_CORE_READ(task, mm), address);
  if (area) {
    describe(task, area, found);
    return true;
  }
  return bpf_find_vma(task, address, describe, found, 0) != -EBUSY;
}

#endif
