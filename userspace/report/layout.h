// Plain text for a terminal: aligned columns and wrapped paragraphs.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tessera {

using Cells = std::vector<std::string>;

/// `alignment` has a `<` or `>` for each column. A column with nothing below its heading is left
/// out, as is a grid with no rows below the first. Cells are made printable.
std::string grid(const std::vector<Cells>& rows, std::string_view alignment);

/// Wrapped, and made printable. It starts after `lead`, and its further lines align with its first.
std::string paragraph(std::string_view text, std::string_view lead = "  ");

/// With a blank line between those that are not empty.
std::string spaced(const std::vector<std::string>& blocks);

/// To one decimal place, and never rounded up to 100%.
std::string percent(double fraction);
/// Of `#`, or of `-` for a negative fraction.
std::string bar(double fraction);

}  // namespace tessera
