#pragma once

#include <exception>
#include <mutex>
#include <thread>

#include "emulator/trace/tsr/labels.h"
#include "userspace/capture/clock.h"
#include "userspace/top/display.h"

namespace tessera::top {

/// Follows a capture, and shows its recent past from a thread of its own. A slow display never
/// holds up the capture.
class Monitor : Interface {
 public:
  struct Options {
    Request request;
    Simd path;
    Seconds window;
    std::optional<Seconds> interval;  ///< Between boards. Without it, none is shown.
  };

  Monitor(TraceInfo info, Options options);

  /// Takes all that is captured, in turn, from any thread. The first call opens the display.
  void add(std::span<const tsr::Label> labels, const Batch& batch);
  /// Closes the display, and returns the report on the last window.
  Report finish();

 private:
  void run(const std::stop_token& stop);
  [[nodiscard]] Moment look(bool with_details);

  const Options options_;
  const Clock::time_point began_ = Clock::now();
  Seconds looked_at_{};
  Seconds cpu_time_{};
  std::exception_ptr failure_;

  std::mutex mutex_;
  TraceInfo info_;
  std::vector<Window> windows_;
  std::jthread thread_;
};

}  // namespace tessera::top
