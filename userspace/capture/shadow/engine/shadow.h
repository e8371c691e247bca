#pragma once

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <string>

#include "userspace/capture/shadow/engine/window.h"
#include "userspace/capture/tlb/first_level.h"

namespace tessera {

/// Beside Tessera in the folder where it was built, or else under its installation's prefix.
std::filesystem::path shadow_program();
/// Why no shadow can run here, as "cause; remedy". Empty if one can.
std::string obstacle_to_shadows();

/// A sandboxed process that runs copies of one process's threads, and only ever reads that process.
/// It keeps its translations from window to window, so keep it while the process is followed. After
/// the process runs another program, make a new one. Use it on the thread that made it.
class Shadow {
 public:
  /// Throws SystemError if the process has gone or may not be read.
  explicit Shadow(pid_t target, const std::filesystem::path& program = shadow_program());
  ~Shadow();
  Shadow(const Shadow&) = delete;
  Shadow& operator=(const Shadow&) = delete;

  /// Runs the thread on from `snapshot`, until the last of `points`, which are in order of time, or
  /// until something else ends the window. References that hit in `filter` are only counted, and it
  /// is left as the window left it. If it is null, all are logged.
  Window run(const Snapshot& snapshot, std::span<const ProofPoint> points,
             const WindowLimits& limits, FirstLevel* filter);

  /// A quick pass, for while the real thread is held: it reads the pages that the thread is about
  /// to use, and logs no references.
  Window collect(const Snapshot& snapshot, const WindowLimits& limits);
  /// As `run`, from the snapshot of the `collect` just before, and with the pages that it read.
  Window run_collected(std::span<const ProofPoint> points, const WindowLimits& limits,
                       FirstLevel* filter);

  /// The shadow process, which is replaced now and then. It is 0 just after a window that is
  /// `lost`.
  [[nodiscard]] pid_t pid() const;
  /// What the shadow processes have used so far. The caller's own time is not in it.
  [[nodiscard]] std::chrono::nanoseconds cpu_time() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace tessera
