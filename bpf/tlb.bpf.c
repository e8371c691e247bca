// The TLB stream: samples that find hot code, and the uprobe that reports each load and store.
#include <linux/bpf_perf_event.h>

#include "bpf/common.h"

// Samples and hits. The loader sets the size.
struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, 1 << TSR_PAGE_SHIFT);
} probe_events SEC(".maps");

SEC("perf_event")
int on_sample(struct bpf_perf_event_data* sample) {
  struct tsr_address event = {.header.kind = TSR_SAMPLE, .address = sample->regs.rip};
  if (identify(&event.header)) {
    emit(&probe_events, &event, sizeof event);
  }
  return 0;
}

SEC("uprobe")
int on_hit(struct pt_regs* regs) {
  struct tsr_address event = {.header.kind = TSR_HIT};
  if (!identify(&event.header)) {
    return 0;
  }
  const union {
    __u64 cookie;
    struct tsr_operand operand;
  } probe = {bpf_get_attach_cookie(regs)};
  // As long as a 5-bit field can reach, which spares the verifier a check. TSR_NO_REGISTER reads 0.
  const __u64 registers[32] = {regs->rax, regs->rcx, regs->rdx, regs->rbx, regs->rsp, regs->rbp,
                               regs->rsi, regs->rdi, regs->r8,  regs->r9,  regs->r10, regs->r11,
                               regs->r12, regs->r13, regs->r14, regs->r15};
  event.address = registers[probe.operand.base] +
                  (registers[probe.operand.index] << probe.operand.scale_shift) +
                  probe.operand.displacement;
  event.header.is_write = probe.operand.is_write;
  event.site = probe.operand.site;
  if (!emit(&probe_events, &event, sizeof event)) {
    count(TSR_LOST_HITS, 1);
  }
  return 0;
}
