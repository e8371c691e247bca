#include "userspace/capture/process/target.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/socket.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>

#include "userspace/capture/process/messages.h"
#include "userspace/capture/process/procfs.h"

namespace tessera {
namespace {

constexpr int not_run = 127;

struct StartFailure {
  bool had_identity = false;
  int code = 0;
};

[[noreturn]] void run_when_told(const Fd& channel, char* const* argv, bool divert_output,
                                const Identity& identity) {
  if (char go = 0; receive_message(channel, message_of(go))) {
    if (divert_output) {
      dup2(STDERR_FILENO, STDOUT_FILENO);
    }
    StartFailure failure{identity.assume()};
    if (failure.had_identity) {
      execvp(argv[0], argv);
    }
    failure.code = errno;
    send_message(channel, message_of(failure));
  }
  _exit(not_run);
}

}  // namespace

Target::Target(pid_t pid, std::vector<std::string> arguments)
    : pid_(pid), arguments_(std::move(arguments)), pidfd_(syscall(SYS_pidfd_open, pid, 0)) {
  if (!pidfd_ && (errno == EINVAL || errno == ENOENT)) {
    throw Error("{0} is a thread, not a process; give the Tgid from /proc/{0}/status", pid);
  }
  if (!pidfd_) {
    throw SystemError(errno, "cannot attach to process {}", pid);
  }
}

Target Target::running(pid_t process) {
  if (process == getpid()) {
    throw Error("process {} is Tessera itself", process);
  }
  return {process, arguments_of(process)};
}

Target Target::command(const std::vector<std::string>& arguments, bool divert_output,
                       const Identity& identity, const std::vector<std::string>& launcher) {
  std::vector<std::string> copies = launcher;
  copies.insert(copies.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv(copies.size() + 1);
  for (std::size_t i = 0; i < copies.size(); ++i) {
    argv[i] = copies[i].data();
  }
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw SystemError(errno, "cannot start {}", arguments[0]);
  }
  Fd ours(ends[0]);
  const Fd theirs(ends[1]);

  const pid_t child = fork();
  if (child < 0) {
    throw SystemError(errno, "cannot start {}", arguments[0]);
  }
  if (child == 0) {
    ours = Fd();
    run_when_told(theirs, argv.data(), divert_output, identity);
  }
  Target target(child, arguments);
  target.is_command_ = true;
  target.identity_ = identity;
  target.channel_ = std::move(ours);
  return target;
}

Target Target::cgroup(const std::string& folder) {
  Target target;
  target.arguments_ = {"--cgroup", folder};
  target.cgroup_ = Fd(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  struct statfs system {};
  if (!target.cgroup_ || fstatfs(target.cgroup_fd(), &system) != 0) {
    throw SystemError(errno, "cannot open the cgroup {}", folder);
  }
  if (system.f_type != CGROUP2_SUPER_MAGIC) {
    throw Error("{} is {}; give a folder under the mount point that `findmnt -t cgroup2` shows",
                folder,
                system.f_type == CGROUP_SUPER_MAGIC ? "a cgroup of version 1" : "not a cgroup");
  }
  return target;
}

bool Target::has_exited(std::chrono::milliseconds patience) const {
  return becomes_readable(pidfd_.get(), patience);
}

bool Target::is_removed_cgroup() const {
  return cgroup_ && faccessat(cgroup_fd(), "cgroup.procs", F_OK, 0) != 0;
}

void Target::start() {
  const Fd channel = std::move(channel_);
  if (!channel) {
    return;
  }
  StartFailure failure;
  send_message(channel, std::array<std::byte, 1>{});
  if (!receive_message(channel, message_of(failure))) {
    return;
  }
  if (!failure.had_identity) {
    throw Error(
        "cannot give up privilege to run {}: {}. A change of user takes CAP_SETUID and CAP_SETGID; "
        "--keep-root makes none",
        arguments_[0], describe_errno(failure.code));
  }
  throw Error("cannot run {}: {}{}", arguments_[0], describe_errno(failure.code), whose_run());
}

std::string Target::whose_run() const {
  return identity_.user() ? fmt::format(
                                ". A command runs as {}, who ran sudo, unless you add "
                                "--keep-root",
                                identity_.name())
                          : "";
}

std::optional<int> Target::collect_status() const {
  constexpr int killed_by_signal = 128;
  int status = 0;
  if (!is_command_ || waitpid(pid_, &status, WNOHANG) != pid_) {
    return std::nullopt;
  }
  return WIFSIGNALED(status) ? killed_by_signal + WTERMSIG(status) : WEXITSTATUS(status);
}

}  // namespace tessera
