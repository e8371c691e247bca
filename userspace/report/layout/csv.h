#pragma once

#include <string>
#include <string_view>

namespace tessera {

/// Text that a spreadsheet will take as text, and not as a formula or as several cells.
std::string csv_cell(std::string_view text);

}  // namespace tessera
