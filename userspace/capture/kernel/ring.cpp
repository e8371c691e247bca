#include "userspace/capture/kernel/ring.h"

#include <bpf/libbpf.h>

#include <utility>

#include "userspace/io/fd.h"

namespace tessera {

Ring::Ring(int map_fd, Handler handler)
    : handler_(std::move(handler)), ring_(ring_buffer__new(map_fd, on_event, this, nullptr)) {
  if (ring_ == nullptr) {
    throw SystemError(errno, "cannot map a BPF ring buffer");
  }
}

Ring::~Ring() { ring_buffer__free(ring_); }

bool Ring::drain() {
  allowance_ = 1U << 16U;
  ring_buffer__consume(ring_);
  if (failure_) {
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }
  return allowance_ > 0;
}

// A negative result stops libbpf after this event. An exception must not cross its C frames.
int Ring::on_event(void* self, void* data, std::size_t /*size*/) {
  Ring& ring = *static_cast<Ring*>(self);
  try {
    ring.handler_(*static_cast<const tsr_header*>(data));
  } catch (...) {
    ring.failure_ = std::current_exception();
    return -1;
  }
  return --ring.allowance_ > 0 ? 0 : -1;
}

}  // namespace tessera
