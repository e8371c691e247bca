#include "userspace/io/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <csignal>
#include <fstream>
#include <sstream>

namespace tessera {
namespace {

Fd make_log() {
  Fd log(memfd_create("log", MFD_CLOEXEC));
  fcntl(log.get(), F_SETFL, O_APPEND);
  return log;
}

}  // namespace

Process::Process(Arguments arguments, const std::string& folder)
    : out_(make_log()), err_(make_log()) {
  std::vector<char*> argv(arguments.size() + 1);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    argv[i] = arguments[i].data();
  }
  posix_spawn_file_actions_t actions{};
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, out_.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, err_.get(), STDERR_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  const int failure = posix_spawnp(&pid_, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    throw SystemError(failure, "cannot run {}", arguments[0]);
  }
}

Process::~Process() {
  if (pid_ > 0) {
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  }
}

std::string Process::out() const { return read_file(out_.path()); }

Finished Process::wait() {
  int status = 0;
  retry([&] { return waitpid(pid_, &status, 0); });
  pid_ = 0;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  return {WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status), out(),
          read_file(err_.path()), elapsed.count()};
}

std::string read_file(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

}  // namespace tessera
