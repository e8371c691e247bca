#pragma once

#include "emulator/trace/format.h"
#include "emulator/trace/import/csv/columns.h"

namespace tessera::import {

/// Says how a table is read, which of its columns are not, and how to use those.
std::vector<std::string> notes_on(const Sample& sample, const Columns& columns,
                                  const Decision& decision);

}  // namespace tessera::import
