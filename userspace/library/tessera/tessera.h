// The library: read traces, run models, and cache real files.
#pragma once

#include "emulator/analysis/compare/comparison.h"
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"
#include "tessera/version.h"
#include "userspace/io/trace_file.h"
#include "userspace/page_cache/page_cache.h"
#include "userspace/report/project.h"
