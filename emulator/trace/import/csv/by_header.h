// The readings of a table that the names in its header suggest.
#pragma once

#include "emulator/trace/format.h"
#include "emulator/trace/import/csv/columns.h"

namespace tessera::import {

/// The likeliest first. There is only one, unless a column could mean several things.
Proposals propose_by_header(const Sample& sample);

/// A reading with the same place as `columns` that also uses a column that they leave out, and
/// which that is. Nothing if no unused column could change the counts.
std::optional<std::pair<Columns, std::size_t>> fuller_reading(const Sample& sample,
                                                              const Columns& columns);

}  // namespace tessera::import
