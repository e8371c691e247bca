#pragma once

#include <sys/types.h>

#include <functional>

#include "emulator/base/interface.h"
#include "userspace/io/fd.h"

namespace tessera {

/// A child that runs one function of this program. It is in a session of its own and takes no
/// signals, so what is sent to Tessera or its job does not reach it.
class Helper : Interface {
 public:
  /// `ps` shows `name`. Beyond the standard descriptors, the child has only `kept` and its end of
  /// the channel. `work` should return when that closes.
  Helper(const char* name, const std::function<void(const Fd& channel)>& work, int kept = -1);
  /// Closes the channel, and waits for the child.
  ~Helper() override;

  /// A socket that keeps messages whole.
  [[nodiscard]] const Fd& channel() const { return channel_; }

 private:
  Fd channel_;
  pid_t pid_ = 0;
};

}  // namespace tessera
