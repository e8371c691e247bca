#pragma once

#include <string>

#include "emulator/base/ids.h"
#include "userspace/io/fd.h"

namespace tessera {

/// A regular file, open for direct I/O. Its size is taken once, and must not change.
class DirectFile {
 public:
  /// Throws an Error if its file system cannot do direct I/O in pages. `name` is for messages.
  DirectFile(Fd fd, std::string name);

  /// `mode` is O_RDONLY or O_RDWR.
  static DirectFile open(const std::string& path, int mode);

  [[nodiscard]] const Fd& fd() const { return fd_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool writable() const { return writable_; }
  /// The last may be partial.
  [[nodiscard]] PageNumber pages() const { return (size_ + raw(base_page) - 1) / raw(base_page); }

 private:
  Fd fd_;
  std::string name_;
  std::uint64_t size_ = 0;
  bool writable_ = false;
};

}  // namespace tessera
