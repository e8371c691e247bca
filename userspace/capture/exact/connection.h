// The reader's end of protocol.h.
#pragma once

#include <sys/types.h>

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "emulator/base/interface.h"
#include "userspace/capture/exact/protocol.h"
#include "userspace/io/fd.h"

namespace tessera {

/// A socket in a folder of its own, which only this user can enter.
class Listener : Interface {
 public:
  Listener();
  ~Listener() override;

  /// Lets one other user connect.
  void admit(uid_t user) const;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] int fd() const { return socket_.get(); }

 private:
  std::string folder_;
  std::string path_;
  Fd socket_;
};

/// One traced process. If this is destroyed first, the process runs on untraced.
class Connection {
 public:
  /// Takes the next that is waiting.
  explicit Connection(const Listener& listener);

  [[nodiscard]] pid_t process() const { return process_; }
  /// Readable when `receive` would not wait.
  [[nodiscard]] int fd() const { return socket_.get(); }

  /// Nothing once the process has gone. The records are good until `release`.
  std::optional<std::span<const tsr_record>> receive();
  void release();
  /// Whether it had sent everything when it went.
  [[nodiscard]] bool took_leave() const { return leaving_; }

 private:
  Fd socket_;
  pid_t process_ = 0;
  std::shared_ptr<const void> ring_;
  std::uint64_t blocks_ = 0;
  bool leaving_ = false;
};

}  // namespace tessera
