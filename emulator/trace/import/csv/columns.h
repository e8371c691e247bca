// Which column of a table holds what, and the text in which users say so: `page=lbn,op=2`.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "emulator/trace/import/csv/roles.h"
#include "emulator/trace/import/operations.h"
#include "emulator/trace/import/sample.h"
#include "emulator/trace/reading.h"

namespace tessera::import {

struct Assignment {
  Role role;
  std::size_t position;

  bool operator==(const Assignment&) const = default;
};

struct Columns {
  /// In order, so the place comes first. Only `file` may come more than once.
  std::vector<Assignment> assignments;
  bool hexadecimal = false;  ///< Even without `0x`.
  /// Operations that this table names in its own way.
  std::vector<std::pair<Action, std::string>> words;
  std::uint64_t nanoseconds_per_tick = 0;  ///< 0 if times are in seconds.
  std::size_t rows_above = 0;              ///< Titles and the header, not counting blank rows.
  Cells names;                             ///< From the header, if there is one.
  bool by_name = false;

  [[nodiscard]] Assignment place() const { return assignments.front(); }
  [[nodiscard]] std::optional<std::size_t> operator[](Role role) const;
  [[nodiscard]] bool uses(std::size_t position) const;
  /// A copy in which the column has the role, and any column that had the like is unused. The
  /// place cannot be given away.
  [[nodiscard]] Columns with(Role role, std::size_t position) const;
  /// For a message: `'lbn'`, or `column 4`.
  [[nodiscard]] std::string title_of(std::size_t position) const;
};

/// Whether `choice` could not be met by a table of one column. Throws a UsageError if it is wrong.
bool needs_several_columns(std::string_view choice);
/// Throws an Error if the sample lacks them.
Columns find_columns(const Sample& sample, std::string_view choice);
/// A choice for which `find_columns` gives these columns back.
std::string choice_of(const Sample& sample, const Columns& columns);
Reading reading_of(const Sample& sample, const Columns& columns);

}  // namespace tessera::import
