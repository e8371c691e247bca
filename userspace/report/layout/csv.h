#pragma once

#include "userspace/report/layout/json.h"

namespace tessera {

/// Text that a spreadsheet will take as text, and not as a formula or as several cells.
std::string csv_cell(std::string_view text);

// A line for the keys, or for the values, of a flat object. A null is an empty cell.
std::string csv_heading(const Json& fields);
std::string csv_row(const Json& fields);

}  // namespace tessera
