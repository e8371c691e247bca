#pragma once

#include <chrono>

#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/process/helper.h"

namespace tessera {

/// A process that places the probes and holds them. It removes them when it is asked to, when their
/// lease runs out, and when Tessera has gone. Tessera cannot safely do that itself. If it were
/// stopped, they would stay. And the kernel fails to take breakpoints out for a thread that has
/// been sent SIGKILL, so a kill in the middle of that would leave some for good.
class Keeper {
 public:
  /// From the last call of `arm`.
  static constexpr std::chrono::milliseconds lease{500};

  explicit Keeper(const Programs& programs);

  /// Like Uprobes::arm. A round is all that is armed between two calls of `begin_disarming`.
  void arm(const Fd& file, pid_t process, std::span<const Probe> probes, std::uint32_t round);
  /// Removing the breakpoints is quick, but the kernel then waits for tens of milliseconds.
  void begin_disarming() { ask({Order::begin_disarming}); }
  /// Waits until no probe is left. It alone does not throw if the keeper has been killed.
  void disarm() { converse({Order::disarm}); }
  /// Those that are armed, or still being removed.
  [[nodiscard]] std::uint32_t rounds() { return ask({Order::report}).rounds; }
  /// How many leases had run out by the last call.
  [[nodiscard]] std::uint32_t lapses() const { return last_.lapses; }

 private:
  enum class Order : std::uint32_t { report, arm, begin_disarming, disarm };
  struct Request {
    Order order = Order::report;
    std::uint32_t round = 0;
    pid_t process = 0;
    std::uint32_t probes = 0;
  };
  struct Reply {
    int failure = 0;
    std::uint32_t rounds = 0;
    std::uint32_t lapses = 0;
  };

  static void serve(const Fd& channel, const Programs& programs, const Probe* probes);
  bool converse(Request request, const Fd& file = {});
  Reply ask(Request request, const Fd& file = {});

  // Shared memory. They would not fit one message, and Tessera could be stopped between two.
  std::shared_ptr<Probe> probes_;
  Helper process_;
  Reply last_;
};

}  // namespace tessera
