#pragma once

#include "emulator/trace/info.h"
#include "userspace/capture/process/target.h"

namespace tessera {

/// Describes a capture of `target`, here and now.
Origin origin_of(const Target& target);

}  // namespace tessera
