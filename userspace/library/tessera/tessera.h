// The library: read traces, run models, and cache real files.
#pragma once

#include "emulator/model/engine/emulator.h"
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"
#include "tessera/version.h"
#include "userspace/io/trace_file.h"
#include "userspace/library/project.h"
#include "userspace/page_cache/page_cache.h"

namespace tessera {

using Census = StreamStats;  ///< Its name in version 0.1.

}  // namespace tessera
