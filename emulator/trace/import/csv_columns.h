// Which column of a CSV file holds what.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "emulator/trace/import/fields.h"

namespace tessera::import {

enum class Role : std::uint8_t { page, address, offset, length, file, op, time };
inline constexpr std::array<std::string_view, 7> role_names{"page", "address", "offset", "length",
                                                            "file", "op",      "time"};

struct Columns {
  std::array<std::optional<std::size_t>, role_names.size()> positions;
  bool hexadecimal = false;  ///< Even without `0x`.
  bool chosen = false;       ///< By the user, not from the usual names.
  bool commented = false;    ///< Its header starts with `#`.
  std::size_t width = 0;     ///< Of the first row.
  std::size_t filled_width = 0;
  std::size_t rows_above = 0;  ///< Titles and the header, not counting blank rows.
  std::string account;         ///< As `--columns` would give it.

  [[nodiscard]] const std::optional<std::size_t>& operator[](Role role) const {
    return positions[raw(role)];
  }
};

/// Finds the columns that `choice` names or, if it is empty, those with the usual names. Nothing if
/// there are no such names. Throws an Error that says what to give where it is unclear.
std::optional<Columns> find_columns(std::string_view head, char delimiter, std::string_view choice);

}  // namespace tessera::import
