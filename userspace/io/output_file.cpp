#include "userspace/io/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <random>
#include <tuple>

#include "userspace/io/blocking.h"
#include "userspace/io/invoker.h"
#include "userspace/io/periodic.h"

namespace tessera {
namespace {

namespace fs = std::filesystem;

/// Past `ulimit -f`, a write then fails and does not kill. Unlike SIG_IGN, no child inherits this.
void survive_file_size_limit() {
  if (struct sigaction action{};
      sigaction(SIGXFSZ, nullptr, &action) == 0 && action.sa_handler == SIG_DFL) {
    action.sa_handler = [](int) {};
    sigaction(SIGXFSZ, &action, nullptr);
  }
}

/// Under sudo, a file belongs to the user who asked for it, who will want to read it without.
void give_to_invoking_user(const Fd& file) {
  if (const auto owner = invoker()) {
    std::ignore =
        fchown(file.get(), owner->user, owner->group);  // Some file systems have no owners.
  }
}

}  // namespace

/// Left alone, the kernel would keep a slow stream in memory for half a minute. A fast one is left
/// to it, since a sync could hold up the writer.
class OutputFile::Syncer {
 public:
  explicit Syncer(int fd) : fd_(fd), thread_(periodically([this] { return step(); })) {}

  void wrote(std::size_t bytes) { recent_ += bytes; }
  [[nodiscard]] int failure() const { return failure_; }

 private:
  static constexpr std::chrono::milliseconds period{250};
  static constexpr std::size_t trickle = 64 << 10;

  std::chrono::microseconds step() {
    const std::size_t bytes = recent_.exchange(0);
    unsynced_ = unsynced_ || bytes > 0;
    if (bytes <= trickle && std::exchange(unsynced_, false) && fdatasync(fd_) != 0 &&
        errno != EINVAL) {
      failure_ = errno;
    }
    return period;
  }

  int fd_;
  std::atomic<std::size_t> recent_ = 0;
  std::atomic<int> failure_ = 0;
  bool unsynced_ = false;
  std::jthread thread_;
};

bool OutputFile::replaces(const std::string& path) {
  struct stat status {};
  const bool descriptor =
      path.starts_with("/dev/std") || path.starts_with("/dev/fd/") || path.starts_with("/proc/");
  return path != "-" &&
         (stat(path.c_str(), &status) != 0 || (S_ISREG(status.st_mode) && !descriptor));
}

OutputFile::OutputFile(std::string name, Fd fd) : path_(std::move(name)), fd_(std::move(fd)) {
  survive_file_size_limit();
}

OutputFile::OutputFile(std::string path, NamedBy named_by, mode_t mode) : path_(std::move(path)) {
  survive_file_size_limit();
  if (named_by == NamedBy::tessera) {
    stage(mode);
  } else if (path_ == "-") {
    path_ = "standard output";
    fd_ = Fd(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
  } else if (!replaces(path_)) {
    fd_ = Fd(open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  } else if (!path_.empty() && (access(path_.c_str(), W_OK) == 0 || errno == ENOENT)) {
    if (std::error_code ignored; fs::is_symlink(path_, ignored) && fs::exists(path_, ignored)) {
      path_ = fs::canonical(path_);
    }
    stage(mode);
  }
  if (!fd_) {
    throw SystemError(path_.empty() ? ENOENT : errno, "cannot write {}", path_);
  }
  if (!staged_as_.empty()) {
    give_to_invoking_user(fd_);
  }
}

void OutputFile::stage(mode_t mode) {
  const fs::path folder = fs::absolute(path_).parent_path();
  staged_as_ = folder / fmt::format(".tessera-{:08x}", std::random_device()());
  fd_ = Fd(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, mode));
  // Not every file system has O_TMPFILE, and only /proc can give such a file a name.
  nameless_ = fd_ && access("/proc/self/fd", F_OK) == 0;
  if (!nameless_) {
    fd_ = Fd(open(staged_as_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode));
  }
}

OutputFile::~OutputFile() {
  if (!staged_as_.empty() && !nameless_) {
    unlink(staged_as_.c_str());
  }
}

std::string temporary_folder() {
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
}

std::unique_ptr<OutputFile> OutputFile::scratch() {
  const std::string folder = temporary_folder();
  std::string path = folder + "/tessera-XXXXXX";
  Fd fd(mkostemp(path.data(), O_CLOEXEC));
  if (!fd) {
    throw SystemError(errno, "cannot create a temporary file in {} (set TMPDIR)", folder);
  }
  unlink(path.c_str());
  return std::unique_ptr<OutputFile>(new OutputFile("a file in " + folder, std::move(fd)));
}

void OutputFile::write(std::string_view bytes) {
  if (published_ && !syncer_) {
    syncer_ = std::make_unique<Syncer>(fd_.get());
  }
  if (syncer_ && failure_ == 0) {
    failure_ = syncer_->failure();
  }
  for (std::string_view rest = bytes; !rest.empty() && failure_ == 0;) {
    const ssize_t done = when_ready(fd_.get(), POLLOUT,
                                    [&] { return ::write(fd_.get(), rest.data(), rest.size()); });
    failure_ = done < 0 ? errno : 0;
    rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(done, 0)));
  }
  if (failure_ != 0) {
    throw SystemError(failure_, "cannot write {}{}", path_,
                      published_ ? ", which keeps what came before" : "");
  }
  if (syncer_) {
    syncer_->wrote(bytes.size());
  }
}

void OutputFile::publish() {
  if (staged_as_.empty()) {
    return;
  }
  // NFS tells of a full disk or quota only when a descriptor is closed.
  if (const int copy = fcntl(fd_.get(), F_DUPFD_CLOEXEC, 0); copy >= 0 && close(copy) != 0) {
    throw SystemError(errno, "cannot write {}", path_);
  }
  if (nameless_ &&
      linkat(AT_FDCWD, fd_.path().c_str(), AT_FDCWD, staged_as_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
    throw SystemError(errno, "cannot create {}", path_);
  }
  nameless_ = false;
  if (rename(staged_as_.c_str(), path_.c_str()) != 0) {
    throw SystemError(errno, "cannot create {}", path_);
  }
  staged_as_.clear();
  published_ = true;
}

bool OutputFile::is_regular_file() const {
  struct stat status {};
  return fstat(fd_.get(), &status) == 0 && S_ISREG(status.st_mode);
}

}  // namespace tessera
