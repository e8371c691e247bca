#pragma once

#include "userspace/capture/shadow/engine/program/target_pages.h"
#include "userspace/capture/shadow/engine/program/tick_chains.h"
#include "userspace/capture/x86/translator/machine.h"
#include "userspace/capture/x86/translator/time_stamp.h"

namespace tessera {

/// Runs the window that a request describes, and holds it against the samples of the real thread.
class WindowServer {
 public:
  explicit WindowServer(shadow_protocol::Exchange& exchange);

  /// Fills in the reply.
  void serve();

 private:
  void begin_window();
  Ending follow_points();
  Ending follow_ticks(std::size_t first, std::size_t end);
  [[nodiscard]] std::optional<Ending> ending_on_arrival(std::size_t index) const;
  bool arrive_at_call(std::size_t index);
  bool return_from_call(std::size_t index);
  void report(const Arrival& arrival);

  const shadow_protocol::Request& request_;
  shadow_protocol::Reply& reply_;
  translator::TimeStampClock clock_;
  TargetPages pages_;
  translator::Machine machine_;

  std::uint64_t time_stamp_ = 0;
  std::span<const shadow_protocol::Point> points_;
  TickChains chains_;
};

}  // namespace tessera
