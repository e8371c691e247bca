// Page faults: a stream of their own, and the page cache's only sight of mapped files.
#include "bpf/files.h"
#include "bpf/mappings.h"

SEC("raw_tp/page_fault_user")
int BPF_PROG(on_fault, unsigned long address, void* regs, unsigned long code) {
  struct tsr_address event = {.header = {.kind = TSR_FAULT, .is_write = !!(code & X86_PF_WRITE)},
                              .address = address};
  if (identify(&event.header) && !emit(&events, &event, sizeof event)) {
    count(TSR_LOST_FAULTS, 1);
  }
  return 0;
}

SEC("raw_tp/page_fault_user")
int BPF_PROG(on_mapped_fault, unsigned long address, void* regs, unsigned long code) {
  struct tsr_file_access event = {.pages = 1};
  struct mapping mapping = {};
  if (!identify(&event.header)) {
    return 0;
  }
  if (!find_mapping(address, &mapping)) {
    count(TSR_LOST_PAGE_CACHE, 1);
  }
  struct file* file = mapping.file;
  if (file && has_page_cache(BPF_CORE_READ(file, f_inode))) {
    // A write to a private mapping only reads the file, to copy the page.
    event.header.is_write = (code & X86_PF_WRITE) && (mapping.flags & VM_SHARED);
    event.first_page = mapping.first_page + ((address - mapping.start) >> TSR_PAGE_SHIFT);
    send_access(&event, file, mapping.flags & VM_RAND_READ);
  }
  return 0;
}
