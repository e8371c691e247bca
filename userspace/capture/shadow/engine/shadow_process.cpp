#include "userspace/capture/shadow/engine/shadow_process.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <csignal>

#include "userspace/capture/process/procfs.h"
#include "userspace/capture/shadow/engine/protocol.h"

namespace tessera {
namespace {

Fd open_for_shadow(pid_t target, std::string_view file) {
  Fd fd(open(proc_path(target, file).c_str(), O_RDONLY | O_CLOEXEC));
  if (!fd) {
    throw SystemError(errno, "cannot read the memory of process {}", target);
  }
  return fd;
}

/// While it lives, this thread lacks CAP_SYS_ADMIN. A pagemap that was opened with it gives
/// physical addresses to whoever holds the descriptor.
class WithoutAdmin {
 public:
  WithoutAdmin() {
    syscall(SYS_capget, &header_, held_.data());
    auto fewer = held_;
    fewer[CAP_TO_INDEX(CAP_SYS_ADMIN)].effective &= ~CAP_TO_MASK(CAP_SYS_ADMIN);
    syscall(SYS_capset, &header_, fewer.data());
  }
  WithoutAdmin(const WithoutAdmin&) = delete;
  WithoutAdmin& operator=(const WithoutAdmin&) = delete;
  ~WithoutAdmin() { syscall(SYS_capset, &header_, held_.data()); }

 private:
  __user_cap_header_struct header_{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> held_{};
};

/// Runs `program` with no environment, and with `descriptors` in the protocol's places. It has a
/// process group of its own, so that what a terminal sends to Tessera's job does not reach it.
pid_t spawn_shadow(const std::filesystem::path& program, std::initializer_list<int> descriptors) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  std::vector<Fd> moved;  // Out of the way of those places.
  int place = shadow_protocol::channel;
  for (const int descriptor : descriptors) {
    moved.emplace_back(fcntl(descriptor, F_DUPFD_CLOEXEC, shadow_protocol::descriptors_end));
    posix_spawn_file_actions_adddup2(&actions, moved.back().get(), place++);
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none{};
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
  std::string name = program.filename();
  const std::array<char*, 2> arguments{name.data(), nullptr};
  pid_t pid = 0;
  const int error =
      posix_spawn(&pid, program.c_str(), &actions, &attributes, arguments.data(), &arguments[1]);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw SystemError(error, "cannot run {}", program.native());
  }
  return pid;
}

}  // namespace

TargetFiles::TargetFiles(pid_t target) : memory(open_for_shadow(target, "mem")) {
  const WithoutAdmin lowered;
  pagemap = open_for_shadow(target, "pagemap");
}

ShadowProcess::ShadowProcess(const std::filesystem::path& program, const Fd& shared_memory,
                             const TargetFiles& target) {
  std::array<int, 2> ends{-1, -1};
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw SystemError(errno, "cannot start a shadow process");
  }
  channel_ = Fd(ends[0]);
  pid_ = spawn_shadow(
      program, {Fd(ends[1]).get(), shared_memory.get(), target.memory.get(), target.pagemap.get()});
  if (!answers_within(std::chrono::seconds(30))) {
    end();
    throw Error(
        "{} did not start; it needs seccomp filters, executable memory and 1 GiB of addresses",
        program.native());
  }
}

ShadowProcess::~ShadowProcess() { end(); }

void ShadowProcess::end() const {
  shutdown(channel_.get(), SHUT_RDWR);
  kill(pid_, SIGKILL);
  retry([&] { return waitpid(pid_, nullptr, 0); });
}

bool ShadowProcess::serve(std::chrono::nanoseconds patience) const {
  const char go = 0;
  return send(channel_.get(), &go, 1, MSG_NOSIGNAL | MSG_DONTWAIT) == 1 && answers_within(patience);
}

bool ShadowProcess::answers_within(std::chrono::nanoseconds patience) const {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point deadline = Clock::now() + patience;
  pollfd request{.fd = channel_.get(), .events = POLLIN};
  retry([&] {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    return poll(&request, 1, std::max<int>(left.count(), 0));
  });
  char answer = 0;
  return recv(channel_.get(), &answer, 1, MSG_DONTWAIT) == 1;
}

std::chrono::nanoseconds ShadowProcess::cpu_time() const {
  clockid_t clock{};
  timespec used{};
  if (clock_getcpuclockid(pid_, &clock) == 0) {
    clock_gettime(clock, &used);
  }
  return std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
}

}  // namespace tessera
