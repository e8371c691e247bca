#include "userspace/page_cache/direct_file.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

namespace tessera {
namespace {

/// Why pages of this file cannot go straight to a device, or nothing. It turns direct I/O on.
std::string_view obstacle(const Fd& file, const struct statx& status) {
  // Since Linux 6.6 tmpfs accepts O_DIRECT, and serves it from the page cache all the same.
  if (struct statfs system{}; fstatfs(file.get(), &system) == 0 &&
                              (system.f_type == TMPFS_MAGIC || system.f_type == RAMFS_MAGIC)) {
    return "its file system is in memory";
  }
  const bool alignment_known = (status.stx_mask & STATX_DIOALIGN) != 0;
  if ((alignment_known && status.stx_dio_offset_align == 0) ||
      fcntl(file.get(), F_SETFL, O_DIRECT) != 0) {
    return "its file system does not offer it";
  }
  if (alignment_known &&
      (status.stx_dio_offset_align > raw(base_page) || status.stx_dio_mem_align > raw(base_page))) {
    return "its blocks are larger than a 4 KiB page";
  }
  return {};
}

}  // namespace

DirectFile::DirectFile(Fd fd, std::string name) : fd_(std::move(fd)), name_(std::move(name)) {
  struct statx status {};
  if (statx(fd_.get(), "", AT_EMPTY_PATH, STATX_TYPE | STATX_SIZE | STATX_DIOALIGN, &status) != 0) {
    throw SystemError(errno, "cannot examine {}", name_);
  }
  if (!S_ISREG(status.stx_mode)) {
    throw Error("{} is not a regular file", name_);
  }
  if (const std::string_view why = obstacle(fd_, status); !why.empty()) {
    throw Error("cannot do direct I/O on {}: {}; choose a folder on a disk, such as ext4 or XFS",
                name_, why);
  }
  size_ = status.stx_size;
  writable_ = (fcntl(fd_.get(), F_GETFL) & O_ACCMODE) != O_RDONLY;
}

DirectFile DirectFile::open(const std::string& path, int mode) {
  // Opening a pipe would otherwise wait. The constructor clears the flag again.
  Fd fd(::open(path.c_str(), mode | O_CLOEXEC | O_NONBLOCK));
  if (!fd) {
    throw SystemError(errno, "cannot open {}", path);
  }
  return {std::move(fd), path};
}

}  // namespace tessera
