// The header of a table, and the names that columns usually have.
#pragma once

#include <optional>
#include <string>

#include "emulator/trace/import/csv/roles.h"
#include "emulator/trace/import/sample.h"

namespace tessera::import {

/// What else a name tells, beside its role.
enum class Nuance : std::uint8_t {
  none,
  block,     ///< A page, or a block of some other size.
  object,    ///< An id with no neighbours. Beside an offset, it is the file.
  serial,    ///< Likewise, but it often only numbers the rows.
  physical,  ///< The same in every process.
  core,      ///< A thread as far as a TLB is concerned, but seldom meant as one.
};

struct UsualName {
  Role role;
  /// Of several names for a place, or for an extent, only those of the lowest rank count.
  int rank;
  std::string_view spellings;
  Nuance nuance = Nuance::none;
};

/// In lower case, and without the marks that join words.
std::string bare(std::string_view name);
/// Nothing if `name` is not a usual one. A unit in brackets may follow it.
std::optional<UsualName> look_up(std::string_view name);

std::size_t rows_that_may_be_a_header(const Sample& sample);
/// The row as a header. A comment may be divided otherwise than the data, and must be as wide.
std::optional<Cells> names_in(const Sample& sample, std::size_t row);
/// The header just above `row`. Empty if there is none, or if it is too narrow for the table.
Cells names_above(const Sample& sample, std::size_t row);
/// The row that has a usual name for a place.
std::optional<std::size_t> find_header(const Sample& sample);

}  // namespace tessera::import
