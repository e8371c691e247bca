// A source of the `tlb` stream is one file that defines a TlbSource, and a line in ../sources.cpp.
#pragma once

#include <mutex>

#include "emulator/base/seconds.h"
#include "userspace/capture/kernel/programs.h"
#include "userspace/capture/process/target.h"
#include "userspace/capture/recording/recorder.h"

namespace tessera {

struct TlbOptions {
  /// The share of the target's time that the source may take. Each has its own default.
  std::optional<double> budget;
  std::optional<Seconds> max_pause;  ///< For which a thread may be kept from running.
  bool huge_pages = true;  ///< Whether those that the target already has are modelled as such.
  std::optional<UprobeApi> uprobes;  ///< By default, the best that the kernel has.
  std::string pmu_event;             ///< Instead of this CPU's own for TLB misses.
  std::optional<std::uint64_t> pmu_period;
  bool filter = true;  ///< Whether to drop what hits in a first-level TLB.
  // A start-up phase, which passes before anything is kept.
  Seconds skipped_time{};
  std::uint64_t skipped_references = 0;
};

/// What a collector works with. All but `processes` outlive it.
struct CaptureContext {
  const Target& target;
  const Programs* programs;  ///< Null unless some stream needs eBPF.
  Recorder& recorder;
  std::span<const pid_t> processes;  ///< The target and its descendants. Empty for a cgroup.
};

/// Adds the `tlb` stream to the recorder while the capture lasts.
class TlbCollector : public Interface {
 public:
  /// For one that has no thread of its own: works or waits for a few milliseconds, and returns
  /// true.
  virtual bool collect() { return false; }
  /// While this holds, the capture's duration has not begun, and its output is not published.
  [[nodiscard]] virtual bool starting_up() const { return false; }
  /// The target is left alone while the result is held, so that Tessera can be stopped.
  [[nodiscard]] virtual std::unique_lock<std::mutex> pause() { return {}; }
  /// Stops, and notes what was not seen.
  virtual void finish() = 0;
};

/// A source with its options settled, before the target starts.
class TlbPlan : public Interface {
 public:
  [[nodiscard]] virtual StreamInfo describe() const = 0;
  /// What it does to the other streams, as a sentence.
  [[nodiscard]] virtual std::string_view side_effect() const { return ""; }
  /// What to put before a command, which will run as `identity`.
  virtual std::vector<std::string> launcher(const Identity& /*identity*/) { return {}; }
  /// Checks that it can work on `target`, and asks for the BPF programs that it needs.
  virtual void prepare(const Target& /*target*/, Programs::Options& /*programs*/) {}
  virtual std::unique_ptr<TlbCollector> start(const CaptureContext& context) = 0;
};

struct TlbSource {
  std::string_view name;
  std::unique_ptr<TlbPlan> (*plan)(const TlbOptions& options);
  std::vector<std::string_view> flags;  ///< Of those that not every source takes.
  /// It runs a command under a launcher, so it cannot join a process, nor share it with eBPF.
  bool launches = false;
};

}  // namespace tessera
