#pragma once

#include <poll.h>

#include "userspace/io/fd.h"

namespace tessera {

/// Repeats a read or write until it need not wait. A parent may hand down a pipe or terminal that
/// it has made non-blocking, and that flag is its own as well, so it cannot be cleared.
auto when_ready(int fd, short event, auto call) {
  for (pollfd request{.fd = fd, .events = event};; poll(&request, 1, -1)) {
    if (const auto result = retry(call); result >= 0 || errno != EAGAIN) {
      return result;
    }
  }
}

}  // namespace tessera
