#pragma once

#include "emulator/analysis/results/projection.h"

namespace tessera {

/// `stream` touched `pages` base pages, which fall in `groups` entries of this granularity.
Cost cost_of(Granularity granularity, const StreamInfo& stream, std::uint64_t pages,
             std::uint64_t groups);

}  // namespace tessera
