#pragma once

#include <chrono>
#include <span>

#include "userspace/capture/kernel/programs.h"
#include "userspace/capture/x86/pmu_events.h"
#include "userspace/io/fd.h"

namespace tessera {

/// Perf events on each thread of the target, and on those that they go on to start.
class Samplers {
 public:
  /// `processes` is empty if the target is the programs' cgroup.
  Samplers(const Programs& programs, std::span<const pid_t> processes);

  /// Where the target is running, by a software clock: most virtual machines have no counters.
  void sample_time(std::chrono::nanoseconds period);
  /// One in `period` TLB misses or, if it is not empty, of `event`. Throws an Error that says so if
  /// this machine cannot.
  void sample_misses(const std::string& event, std::uint64_t period);

  /// Does nothing if this machine cannot count these.
  void count(const PmuEvents& events);
  /// Their sum so far.
  [[nodiscard]] std::optional<std::uint64_t> counted() const;

 private:
  /// Empty, with errno set, unless the event opens everywhere.
  std::vector<Fd> open_everywhere(perf_event_attr attributes) const;
  void run_at(const perf_event_attr& attributes, int program, std::uint64_t cookie,
              std::string_view what);

  const Programs& programs_;
  std::vector<pid_t> threads_;
  std::vector<Fd> links_;
  std::vector<Fd> counters_;
};

}  // namespace tessera
