// The first rows of a text, taken as a table: how they divide, and where the data begins.
#pragma once

#include <string_view>

#include "emulator/trace/import/shape.h"

namespace tessera::import {

struct Sample {
  /// If `several_columns`, spaces divide the lines where nothing else does, whatever is in them.
  explicit Sample(std::string_view head, bool several_columns = false);

  /// Of the rows from `first` on, without the comments among them.
  [[nodiscard]] Shape shape_from(std::size_t first) const;
  /// Whether the row has numbers where the table has them. False if the table has none.
  [[nodiscard]] bool has_its_numbers(std::size_t row) const;

  char delimiter = ',';            ///< For `Splitter::divide`.
  std::vector<std::string> lines;  ///< Of the rows that are not blank.
  std::vector<Cells> rows;
  std::size_t first_data = 0;  ///< The rows before it are titles, comments or a header.
  Shape shape;                 ///< From there on.

 private:
  void divide_at(char mark);
  [[nodiscard]] bool is_heading(std::size_t row, const Shape& later) const;
  [[nodiscard]] bool suits_spaces() const;

  std::vector<std::string> text_;  // Which rows are blank depends on the delimiter.
};

}  // namespace tessera::import
