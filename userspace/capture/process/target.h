#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "userspace/capture/process/identity.h"
#include "userspace/io/fd.h"

namespace tessera {

/// The process, or the cgroup, that a capture is about. Nothing here ever signals it.
class Target {
 public:
  static Target running(pid_t process);
  /// Forks, but holds the child back until `start`. If that never comes, the command never runs.
  /// With `divert_output`, its standard output goes to standard error.
  /// A `launcher` is run instead, with the arguments after its own.
  static Target command(const std::vector<std::string>& arguments, bool divert_output,
                        const Identity& identity, const std::vector<std::string>& launcher = {});
  /// Whatever is in this cgroup v2 or below it, now or later.
  static Target cgroup(const std::string& folder);

  /// Lets a command run. Throws if it cannot be executed.
  void start();

  /// 0 for a cgroup.
  [[nodiscard]] pid_t pid() const { return pid_; }
  [[nodiscard]] bool is_command() const { return is_command_; }
  [[nodiscard]] const std::vector<std::string>& arguments() const { return arguments_; }
  /// For a command that runs as the user who ran sudo, a sentence that says so. It may be why the
  /// command failed. It starts with a full stop, to follow a message.
  [[nodiscard]] std::string whose_run() const;
  /// Waits so long for it. A cgroup never exits.
  [[nodiscard]] bool has_exited(std::chrono::milliseconds patience = {}) const;
  /// Negative unless the target is a cgroup.
  [[nodiscard]] int cgroup_fd() const { return cgroup_.get(); }
  /// A cgroup ends when it is removed. One that is merely empty may be about to start again.
  [[nodiscard]] bool is_removed_cgroup() const;
  /// For a command that has ended, its status as a shell would give it. Call it once.
  [[nodiscard]] std::optional<int> collect_status() const;

 private:
  Target() = default;
  Target(pid_t pid, std::vector<std::string> arguments);

  pid_t pid_ = 0;
  std::vector<std::string> arguments_;
  Fd pidfd_;
  Fd cgroup_;
  bool is_command_ = false;
  Identity identity_;
  Fd channel_;  // A byte sent on it starts the command; a reason comes back if it cannot run.
};

}  // namespace tessera
