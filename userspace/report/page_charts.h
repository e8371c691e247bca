// The charts of a projection's details.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "userspace/report/page/page.h"

namespace tessera::page {

/// What the reductions rest on. Empty if the stream is exact.
std::string basis_of_reductions(const Projection& projection);

// The projection must have details. The first four also need enough evidence for reductions.
Panel size_panel(const Projection& projection);
Panel ways_panel(const Projection& projection);
Panel time_panel(const Projection& projection);
Panel bins_panel(const Projection& projection);
Panel address_panel(const Projection& projection);

}  // namespace tessera::page
