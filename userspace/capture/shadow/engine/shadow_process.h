#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>

#include "userspace/io/fd.h"

namespace tessera {

/// The files through which a shadow reads its target. They stay with the address space that they
/// were opened on, so they give nothing of a program that the process runs later.
struct TargetFiles {
  /// Throws SystemError if the process has gone or may not be read.
  explicit TargetFiles(pid_t target);

  Fd memory;
  Fd pagemap;
};

/// One run of the shadow program, from its start until it is killed. It also dies with the thread
/// that started it.
class ShadowProcess {
 public:
  /// Returns once the process has confined itself, and throws an Error if it does not.
  ShadowProcess(const std::filesystem::path& program, const Fd& shared_memory,
                const TargetFiles& target);
  ShadowProcess(const ShadowProcess&) = delete;
  ShadowProcess& operator=(const ShadowProcess&) = delete;
  ~ShadowProcess();

  /// Has it serve the request in the shared memory. Returns false if it died, or took too long.
  [[nodiscard]] bool serve(std::chrono::nanoseconds patience) const;

  [[nodiscard]] pid_t pid() const { return pid_; }
  [[nodiscard]] std::chrono::nanoseconds cpu_time() const;

 private:
  [[nodiscard]] bool answers_within(std::chrono::nanoseconds patience) const;
  void end() const;

  Fd channel_;
  pid_t pid_ = 0;
};

}  // namespace tessera
