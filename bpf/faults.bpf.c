// Page faults: a stream of their own, and the page cache's only sight of mapped files.
#include <linux/errno.h>

#include "bpf/files.h"

SEC("raw_tp/page_fault_user")
int BPF_PROG(on_fault, unsigned long address, void* regs, unsigned long code) {
  struct tsr_address event = {.header = {.kind = TSR_FAULT, .is_write = !!(code & X86_PF_WRITE)},
                              .address = address};
  if (identify(&event.header) && !emit(&events, &event, sizeof event)) {
    count(TSR_LOST_FAULTS, 1);
  }
  return 0;
}

struct mapping {
  struct file* file;
  __u64 start;
  __u64 first_page;
  __u64 flags;
};

static long describe(struct task_struct* task, struct vm_area_struct* area, struct mapping* found) {
  found->file = BPF_CORE_READ(area, vm_file);
  found->start = area->vm_start;
  found->first_page = area->vm_pgoff;
  found->flags = area->vm_flags;
  return 0;
}

SEC("raw_tp/page_fault_user")
int BPF_PROG(on_mapped_fault, unsigned long address, void* regs, unsigned long code) {
  struct tsr_file_access event = {.pages = 1};
  struct mapping mapping = {};
  if (!identify(&event.header)) {
    return 0;
  }
  // Busy means that another thread is changing the address space.
  if (bpf_find_vma(bpf_get_current_task_btf(), address, describe, &mapping, 0) == -EBUSY) {
    count(TSR_LOST_PAGE_CACHE, 1);
  }
  struct file* file = mapping.file;
  if (file && has_page_cache(BPF_CORE_READ(file, f_inode))) {
    // A write to a private mapping only reads the file, to copy the page.
    event.header.is_write = (code & X86_PF_WRITE) && (mapping.flags & VM_SHARED);
    event.first_page = mapping.first_page + ((address - mapping.start) >> TSR_PAGE_SHIFT);
    send_access(&event, file);
  }
  return 0;
}
