#include "userspace/io/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cstdlib>
#include <filesystem>
#include <random>
#include <tuple>

#include "emulator/units.h"

namespace tessera {
namespace {

namespace fs = std::filesystem;

/// Devices, pipes and the descriptors behind /dev/stdout are written to, not replaced.
bool written_in_place(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 &&
         (!S_ISREG(status.st_mode) || path.starts_with("/dev/std") ||
          path.starts_with("/dev/fd/") || path.starts_with("/proc/"));
}

/// Under sudo, a file belongs to the user who asked for it, who will want to read it without.
void give_to_invoking_user(const Fd& file) {
  const auto id = [](const char* variable) {
    const char* text = std::getenv(variable);
    return text != nullptr ? parse_unsigned(text) : std::nullopt;
  };
  if (const auto user = id("SUDO_UID"), group = id("SUDO_GID"); user && group && geteuid() == 0) {
    // Some file systems have no owners.
    std::ignore = fchown(file.get(), static_cast<uid_t>(*user), static_cast<gid_t>(*group));
  }
}

}  // namespace

OutputFile::OutputFile(std::string path, mode_t mode) : path_(std::move(path)) {
  if (path_ == "-") {
    path_ = "standard output";
    fd_ = Fd(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
  } else if (written_in_place(path_)) {
    fd_ = Fd(open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  } else if (!path_.empty() && (access(path_.c_str(), W_OK) == 0 || errno == ENOENT)) {
    if (std::error_code ignored; fs::is_symlink(path_, ignored) && fs::exists(path_, ignored)) {
      path_ = fs::canonical(path_);
    }
    const fs::path folder = fs::absolute(path_).parent_path();
    staged_as_ = folder / fmt::format(".tessera-{:08x}", std::random_device()());
    fd_ = Fd(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, mode));
    nameless_ = static_cast<bool>(fd_);
    if (!nameless_) {  // Not every file system has O_TMPFILE.
      fd_ = Fd(open(staged_as_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode));
    }
  }
  if (!fd_) {
    throw SystemError(path_.empty() ? ENOENT : errno, "cannot write {}", path_);
  }
  if (!staged_as_.empty()) {
    give_to_invoking_user(fd_);
  }
}

OutputFile::~OutputFile() {
  if (!staged_as_.empty() && !nameless_) {
    unlink(staged_as_.c_str());
  }
}

std::unique_ptr<OutputFile> OutputFile::scratch() {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string path = folder + "/tessera-XXXXXX";
  Fd fd(mkostemp(path.data(), O_CLOEXEC));
  if (!fd) {
    throw SystemError(errno, "cannot create a temporary file in {} (set TMPDIR)", folder);
  }
  unlink(path.c_str());
  return std::unique_ptr<OutputFile>(new OutputFile("a file in " + folder, std::move(fd)));
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t done = retry([&] { return ::write(fd_.get(), bytes.data(), bytes.size()); });
    if (done < 0) {
      throw SystemError(errno, "cannot write {}", path_);
    }
    bytes.remove_prefix(static_cast<std::size_t>(done));
  }
}

void OutputFile::publish() {
  if (staged_as_.empty()) {
    return;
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
}

bool OutputFile::is_regular_file() const {
  struct stat status {};
  return fstat(fd_.get(), &status) == 0 && S_ISREG(status.st_mode);
}

}  // namespace tessera
