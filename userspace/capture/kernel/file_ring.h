#pragma once

#include <sys/mman.h>

#include <atomic>
#include <span>

#include "bpf/events.h"
#include "emulator/base/interface.h"
#include "userspace/io/fd.h"

namespace tessera {

/// The reading end of the ring that bpf/file_ring.h fills.
class FileRing : Interface {
 public:
  struct Shared {
    int map;
    std::uint32_t slots;
    __u64* events_read;
  };

  explicit FileRing(Shared shared) : read_(*shared.events_read) {
    void* memory =
        mmap(nullptr, shared.slots * sizeof(tsr_file_event), PROT_READ, MAP_SHARED, shared.map, 0);
    if (memory == MAP_FAILED) {
      throw SystemError(errno, "cannot map the ring of file events");
    }
    slots_ = {static_cast<tsr_file_event*>(memory), shared.slots};
  }
  ~FileRing() override { munmap(slots_.data(), slots_.size_bytes()); }

  /// Like Ring::drain. Each event is handed over with a time after that of the one before.
  bool drain(auto handle) {
    constexpr std::uint64_t most = 1U << 16U;
    constexpr std::uint64_t freed_at_once = 1U << 10U;
    const std::uint64_t end = next_ + most;
    for (; next_ < end; ++next_) {
      tsr_file_event& slot = slots_[next_ & (slots_.size() - 1)];
      if (std::atomic_ref(slot.header.space).load(std::memory_order_acquire) != tsr_seal(next_)) {
        break;
      }
      tsr_file_event event = slot;
      event.header.time = time_ = std::max<std::uint64_t>(event.header.time, time_ + 1);
      if (next_ % freed_at_once == 0) {
        read_.store(next_, std::memory_order_release);
      }
      handle(event);
    }
    read_.store(next_, std::memory_order_release);
    return next_ < end;
  }

 private:
  std::span<tsr_file_event> slots_;
  std::atomic_ref<__u64> read_;
  std::uint64_t next_ = 0;
  std::uint64_t time_ = 0;
};

}  // namespace tessera
