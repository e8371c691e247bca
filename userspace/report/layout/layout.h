// Plain text for a terminal: aligned columns and wrapped paragraphs.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tessera {

using Cells = std::vector<std::string>;

/// The first row has the headings.
struct Table {
  std::vector<Cells> rows;
  std::string alignment;
};

/// `alignment` has a `<` or `>` for each column. A column with nothing below its heading is left
/// out, as is a grid with no rows below the first. Cells are made printable.
std::string grid(const std::vector<Cells>& rows, std::string_view alignment);
inline std::string grid(const Table& table) { return grid(table.rows, table.alignment); }

/// Wrapped, and made printable. It starts after `lead`, and its further lines align with its first.
std::string paragraph(std::string_view text, std::string_view lead = "  ");
std::string paragraphs(const std::vector<std::string>& texts);

/// With a blank line between those that are not empty.
std::string spaced(const std::vector<std::string>& blocks);

/// Cut between characters to at most so many bytes, with dots for the rest. A path keeps its end.
std::string shortened(std::string_view text, std::size_t longest);
std::string shortened_path(std::string_view path, std::size_t longest);

/// To one decimal place, and never rounded up to 100%.
std::string percent(double fraction);
/// Of `#`, or of `-` for a negative fraction.
std::string bar(double fraction);

}  // namespace tessera
