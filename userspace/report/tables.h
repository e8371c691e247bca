// A projection's tables, for the terminal and the page. One that does not apply has only headings.
#pragma once

#include "emulator/analysis/results/projection.h"
#include "userspace/report/layout/layout.h"

namespace tessera {

inline constexpr const char* about_cold_misses =
    "The target was already running, so its real cache may have held the pages that miss here on "
    "their first reference. Those are the cold misses.";

Table designs_table(const Projection& projection);
Table designs_with_bars(const Projection& projection);
Table cold_misses_table(const Projection& projection);
Table seeds_table(const Projection& projection);
Table causes_table(const Projection& projection);
Table bins_table(const Projection& projection);
Table files_table(const Projection& projection, std::size_t most);
Table costs_table(const Projection& projection);
Table swapping_table(const Projection& projection);

}  // namespace tessera
