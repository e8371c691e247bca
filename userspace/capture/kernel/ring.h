#pragma once

#include <exception>
#include <functional>

#include "bpf/events.h"
#include "emulator/base/interface.h"

struct ring_buffer;

namespace tessera {

/// A ring buffer that BPF programs fill.
class Ring : Interface {
 public:
  /// Is given the header of each event; the rest follows it in memory.
  using Handler = std::function<void(const tsr_header&)>;

  Ring(int map_fd, Handler handler);
  ~Ring() override;

  /// Handles waiting events. Returns false if it stopped early, so that a flood of events cannot
  /// keep the caller from its other duties.
  bool drain();

 private:
  static int on_event(void* self, void* data, std::size_t size);

  Handler handler_;
  std::exception_ptr failure_;
  std::size_t allowance_ = 0;
  ring_buffer* ring_;
};

/// The event that starts with `header`.
template <class Whole>
const Whole& event_of(const tsr_header& header) {
  return reinterpret_cast<const Whole&>(header);
}

}  // namespace tessera
