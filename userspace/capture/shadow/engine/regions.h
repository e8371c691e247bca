#pragma once

#include "userspace/capture/process/procfs.h"
#include "userspace/capture/shadow/engine/protocol.h"

namespace tessera {

/// What a shadow may read of these mappings, and how.
std::vector<shadow_protocol::Region> regions_of(const std::vector<Mapping>& mappings);

}  // namespace tessera
