#include "userspace/capture/process/helper.h"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <set>

namespace tessera {
namespace {

void close_all_but(const std::set<int>& kept) {
  int first = STDERR_FILENO + 1;
  for (const int fd : kept) {
    if (fd > first) {
      close_range(first, fd - 1, 0);
    }
    first = std::max(first, fd + 1);
  }
  closefrom(first);
}

}  // namespace

Helper::Helper(const char* name, const std::function<void(const Fd&)>& work, int kept) {
  std::array<int, 2> ends{-1, -1};
  const bool connected = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) == 0;
  channel_ = Fd(ends[0]);
  const Fd theirs(ends[1]);
  pid_ = connected ? fork() : -1;
  if (pid_ < 0) {
    throw SystemError(errno, "cannot start the process {}", name);
  }
  if (pid_ > 0) {
    return;
  }
  sigset_t all{};
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, nullptr);
  setsid();
  prctl(PR_SET_NAME, name);
  channel_ = Fd();
  close_all_but({theirs.get(), kept});
  try {
    work(theirs);
  } catch (...) {  // It must not unwind into its copy of the caller.
    _exit(1);
  }
  _exit(0);
}

Helper::~Helper() {
  shutdown(channel_.get(), SHUT_RDWR);
  retry([&] { return waitpid(pid_, nullptr, 0); });
}

}  // namespace tessera
