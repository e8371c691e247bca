#pragma once

#include <atomic>
#include <optional>

#include "bpf/exchange.h"
#include "emulator/base/random.h"
#include "emulator/base/seconds.h"
#include "userspace/capture/kernel/programs.h"
#include "userspace/capture/kernel/shared_map.h"
#include "userspace/capture/shadow/bell.h"
#include "userspace/capture/shadow/engine/window.h"

namespace tessera {

/// What the BPF programs have counted since they were attached, over all CPUs.
struct Accounts {
  Seconds heads{};
  Seconds tails{};
  Seconds paused{};  ///< By snapshots and holds.
  Seconds target_waited{};
  Seconds others_waited{};
  std::uint64_t interrupts = 0;  ///< Of the target, ticks included.
  std::uint64_t ticks = 0;
  std::uint64_t followed_ticks = 0;

  [[nodiscard]] Seconds running() const { return heads + tails; }
};

/// What the real thread did after a snapshot.
struct Sequel {
  /// From the snapshot to a point.
  struct Time {
    Clock::duration ran{};  ///< Roughly, since it takes each interrupt to have the usual cost.
    Clock::duration on_cpu{};
    std::uint32_t interrupts = 0;
    Clock::duration lateness{};  ///< Of those, in all.
  };

  std::vector<ProofPoint> points;
  std::vector<Time> times;
};

/// Orders snapshots from the BPF programs, one at a time.
class Snapshotter {
 public:
  /// Starts a clock on every CPU.
  Snapshotter(const Programs& programs, Clock::duration tick_period);

  [[nodiscard]] Accounts accounts() const;
  /// Those on which the target has run lately or, unless `anyone` will do, a followed thread has.
  /// There is at least one.
  [[nodiscard]] std::vector<int> busy_cpus(bool anyone, Clock::duration lately) const;

  /// The thread that has the CPU, as of its last switch.
  [[nodiscard]] pid_t thread_on(int cpu) const;

  void follow(pid_t thread, const tsr_hot_pages& pages) const;
  void stop_following(pid_t thread) const;

  /// At a return, it will be met after a random part of `spacing` in heads.
  void place(const tsr_order& order, Clock::duration spacing, Random& random);
  /// Returns whether the order has come so far by the deadline.
  bool await(tsr_stage wanted, Clock::time_point deadline);
  /// Ends the order, and returns how far it had come. Its results stay until the next one.
  tsr_stage withdraw();

  // From TSR_PROVING on.
  [[nodiscard]] const tsr_header& chosen() const { return shared_.snapshot.header; }
  [[nodiscard]] bool chosen_is_64_bit() const { return shared_.snapshot.is_64_bit != 0; }
  /// For a head, the length in proportion to which it was chosen.
  [[nodiscard]] Clock::duration usual_head() const {
    return std::chrono::nanoseconds(shared_.snapshot.usual_head);
  }
  /// When the thread first got a CPU back, if it has lost one and done so.
  [[nodiscard]] std::optional<Clock::time_point> end_of_wait() const;
  [[nodiscard]] Snapshot snapshot() const;
  [[nodiscard]] Sequel sequel() const;

  // For the holder's thread.
  void introduce_holder(pid_t thread) { std::atomic_ref(shared_.holder).store(thread); }
  /// Until when the chosen thread should be kept off its CPU. Past, if it has got back on one.
  [[nodiscard]] Clock::time_point end_of_hold() const;

 private:
  [[nodiscard]] tsr_stage stage() const {
    return static_cast<tsr_stage>(std::atomic_ref(shared_.stage).load());
  }

  Programs::Snapshots descriptors_;
  Clock::duration tick_period_;
  SharedMap<tsr_exchange> memory_;
  tsr_exchange& shared_;
  SharedMap<tsr_cpu_account> cpus_;
  Bell bell_;
  std::vector<Fd> clocks_;
};

}  // namespace tessera
