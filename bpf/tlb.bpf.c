// The TLB stream: samples that find hot code or missed pages, the uprobe that reports loads and
// stores, and the calls that take pages away.
#include <asm/unistd_64.h>
#include <linux/bpf_perf_event.h>
#include <linux/mman.h>

#include "bpf/common.h"

// The loader sets the size.
struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, 1 << TSR_PAGE_SHIFT);
} probe_events SEC(".maps");

static __always_inline void send(void* event, __u64 size) {
  if (identify(event) && !emit(&probe_events, event, size)) {
    count(TSR_LOST_HITS, 1);
  }
}

SEC("perf_event")
int on_sample(struct bpf_perf_event_data* sample) {
  struct tsr_address event = {.header.kind = TSR_SAMPLE, .address = sample->regs.rip};
  if (identify(&event.header)) {
    emit(&probe_events, &event, sizeof event);
  }
  return 0;
}

// With the cookie TSR_EVERY_OPERATION, the event samples hits too, and the kernel's accesses.
SEC("perf_event")
int on_miss(struct bpf_perf_event_data* sample) {
  struct tsr_address event = {
      .header.kind = TSR_MISS, .address = sample->addr, .extra = sample->regs.rip};
  // The context is this structure in disguise, and shows programs only a part of it.
  const __u64 source = BPF_CORE_READ((struct bpf_perf_event_data_kern*)sample, data, data_src.val);
  const bool missed = bpf_get_attach_cookie(sample) != TSR_EVERY_OPERATION || tsr_walked(source);
  if (missed && (long)event.address > 0 && (long)event.extra > 0) {
    event.header.is_write = !!(source >> PERF_MEM_OP_SHIFT & PERF_MEM_OP_STORE);
    send(&event, sizeof event);
  }
  return 0;
}

SEC("uprobe")
int on_hit(struct pt_regs* regs) {
  const __u64 cookie = bpf_get_attach_cookie(regs);
  struct tsr_hit event = {
      .header.kind = TSR_HIT,
      .probe = (__u32)cookie,
      .round = cookie >> 32,
      .registers = {regs->rax, regs->rcx, regs->rdx, regs->rbx, regs->rsp, regs->rbp, regs->rsi,
                    regs->rdi, regs->r8, regs->r9, regs->r10, regs->r11, regs->r12, regs->r13,
                    regs->r14, regs->r15}};
  send(&event, sizeof event);
  return 0;
}

// On entry, while the old end of the heap is still known.
SEC("raw_tp/sys_enter")
int BPF_PROG(on_unmap, struct pt_regs* regs, long call) {
  if (call != __NR_munmap && call != __NR_mremap && call != __NR_madvise && call != __NR_mmap &&
      call != __NR_brk) {
    return 0;
  }
  struct task_struct* task = bpf_get_current_task_btf();
  if (task->thread_info.status & TS_COMPAT) {  // Its calls have other numbers.
    return 0;
  }
  __u64 arguments[4] = {};
  bpf_probe_read_kernel(&arguments[0], sizeof(__u64), &regs->rdi);
  bpf_probe_read_kernel(&arguments[1], sizeof(__u64), &regs->rsi);
  bpf_probe_read_kernel(&arguments[2], sizeof(__u64), &regs->rdx);
  bpf_probe_read_kernel(&arguments[3], sizeof(__u64), &regs->r10);
  struct tsr_address event = {
      .header.kind = TSR_UNMAPPING, .address = arguments[0], .extra = arguments[1]};
  if (call == __NR_brk) {
    event.extra = BPF_CORE_READ(task, mm, brk) - event.address;
  }
  const bool keeps_pages =
      (call == __NR_madvise && arguments[2] != MADV_DONTNEED && arguments[2] != MADV_REMOVE) ||
      (call == __NR_mmap && !(arguments[3] & MAP_FIXED));
  if (!keeps_pages && event.address != 0 && (long)event.extra > 0) {
    send(&event, sizeof event);
  }
  return 0;
}
