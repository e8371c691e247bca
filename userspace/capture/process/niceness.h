#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include "emulator/base/interface.h"

namespace tessera {

/// Gives the calling thread back its present niceness, when this object ends.
class KeptNiceness : Interface {
 public:
  ~KeptNiceness() override { setpriority(PRIO_PROCESS, thread_, niceness_); }

 private:
  id_t thread_ = static_cast<id_t>(gettid());
  int niceness_ = getpriority(PRIO_PROCESS, thread_);
};

}  // namespace tessera
