// The exact `tlb` stream: every data reference of a command that runs under Valgrind.
#pragma once

#include <list>

#include "emulator/seconds.h"
#include "userspace/capture/target.h"
#include "userspace/exact/connection.h"
#include "userspace/exact/traced_process.h"

namespace tessera {

struct ExactOptions {
  bool filter = true;  ///< Whether to drop what hits in a first-level TLB.
  bool huge_pages = true;
  // A start-up phase, which passes before anything is kept.
  Seconds skipped_time{};
  std::uint64_t skipped_references = 0;
  std::optional<Seconds> duration;  ///< After that phase.
};

class ExactTracer {
 public:
  /// Throws an Error if Valgrind or the tool is missing.
  explicit ExactTracer(const ExactOptions& options);

  /// The command under Valgrind, not yet started. See Target::command.
  [[nodiscard]] Target prepare(const std::vector<std::string>& command, bool divert_output,
                               const Identity& identity) const;
  /// Without names.
  [[nodiscard]] TraceInfo describe(const Target& target) const;

  /// Starts the command, and traces it until it exits, the duration is over, or SIGINT, SIGTERM or
  /// SIGHUP arrives. Throws before any call of `consume` if it cannot be run.
  void trace(Target& target, const Watcher& consume);

 private:
  struct Client {
    Connection connection;
    std::unique_ptr<TracedProcess> process;
  };

  /// Waits a moment for any process to report. Returns whether one did.
  bool serve(ExactStream& stream, std::uint64_t& to_skip, std::chrono::milliseconds patience);
  void finish(ExactStream& stream, bool exited);

  ExactOptions options_;
  std::optional<Listener> listener_;
  std::list<Client> clients_;
  std::uint32_t spaces_ = 0;
  std::uint64_t killed_ = 0;
};

}  // namespace tessera
