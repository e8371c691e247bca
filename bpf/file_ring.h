// The writing end of the ring of file events. A program that mostly reads cached files would spend
// more on the kernel's own ring buffer and clock than on all the rest of its capture.
#ifndef TESSERA_BPF_FILE_RING_H
#define TESSERA_BPF_FILE_RING_H

#include "bpf/common.h"

// The loader sets the size.
struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(map_flags, BPF_F_MMAPABLE);
  __uint(max_entries, 1);
  __type(key, __u32);
  __type(value, union tsr_file_event);
} file_events SEC(".maps") __weak;

__u64 file_events_begun __weak;
__u64 file_events_read __weak;  // By the loader.
__u64 current_tick __weak;
__u64 first_event_of_tick __weak;

// The first events of each timer tick all read the clock. After those, one in a few does.
static __always_inline __u64 time_of_event(__u64 number) {
  enum { ALL_TIMED = 32, ONE_IN = 16 };
  const __u64 tick = bpf_jiffies64();
  if (tick != current_tick) {
    current_tick = tick;
    first_event_of_tick = number;
  }
  return number - first_event_of_tick < ALL_TIMED || number % ONE_IN == 0 ? bpf_ktime_get_ns() : 0;
}

static __always_inline void send_file_event(const void* event, __u64 size) {
  // Others may pass this check before the count has grown, which is what the spare slots are for.
  const __u64 read = *(volatile __u64*)&file_events_read;
  if (*(volatile __u64*)&file_events_begun - read >= settings.file_slots - settings.spare_slots) {
    count(TSR_LOST_PAGE_CACHE, 1);
    return;
  }
  const __u64 number = __sync_fetch_and_add(&file_events_begun, 1);
  const __u32 index = number & (settings.file_slots - 1);
  struct tsr_header* slot = bpf_map_lookup_elem(&file_events, &index);
  if (slot) {
    const struct tsr_header* header = event;
    *slot = (struct tsr_header){header->kind,    header->is_write, 0,
                                header->process, header->thread,   time_of_event(number)};
    __builtin_memcpy(slot + 1, __builtin_assume_aligned(header + 1, 8), size - sizeof *header);
    barrier();  // x86 keeps stores in order, if the compiler does.
    *(volatile __u32*)&slot->space = tsr_seal(number);
  }
}

#endif
