// Where a TLB stream's misses come from, and what each design would save there.
#pragma once

#include <string>

#include "emulator/analysis/results/projection.h"
#include "userspace/report/layout/json.h"
#include "userspace/report/layout/layout.h"

namespace tessera {

/// Whether it had enough misses for figures of its own.
bool has_evidence(const Culprit& culprit, const Projection& projection);

/// The first few that have 1% of the misses or more. The last column has their names.
Table culprit_table(const Projection& projection, std::span<const Culprit> culprits,
                    const std::string& noun, std::size_t most, std::size_t longest);
Table hot_page_table(std::span<const HotPage> pages, std::size_t most);

std::string culprit_tables(const Projection& projection);
void add_culprits(const Projection& projection, Json& stream);

}  // namespace tessera
