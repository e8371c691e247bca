// The library: read traces, run models, and cache real files.
#pragma once

#include "emulator/analysis/comparison.h"
#include "emulator/model/set_policy.h"
#include "emulator/model/way_order.h"
#include "tessera/version.h"
#include "userspace/io/trace_file.h"
#include "userspace/replay/page_cache.h"
#include "userspace/report/project.h"
