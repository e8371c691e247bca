#pragma once

#include <exception>
#include <mutex>
#include <thread>

#include "emulator/trace/sink.h"
#include "userspace/capture/recording/clock.h"
#include "userspace/top/display.h"

namespace tessera::top {

/// Follows a capture, and shows its recent past from a thread of its own. A slow display never
/// holds up the capture.
class Monitor final : public Sink {
 public:
  struct Options {
    Request request;
    Resources resources;
    Seconds window;
    std::optional<Seconds> interval;  ///< Between boards. Without it, none is shown.
  };

  Monitor(TraceInfo info, Options options);

  void write(const Batch& batch) override;
  /// The first call opens the display.
  void label(std::span<const Label> labels) override;
  /// Closes the display, and returns the report on the last window.
  Report report();

 private:
  void run(const std::stop_token& stop);
  [[nodiscard]] Moment look(bool with_details);

  const Options options_;
  const Clock::time_point began_ = Clock::now();
  Seconds looked_at_{};
  Seconds cpu_time_{};
  std::exception_ptr failure_;
  TraceInfo info_;

  std::mutex mutex_;           // Guards all below.
  std::vector<Label> labels_;  // They join `info_` at the next look.
  std::vector<SlidingWindow> windows_;
  std::jthread thread_;
};

}  // namespace tessera::top
