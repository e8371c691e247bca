#pragma once

#include <algorithm>

#include "emulator/trace/import/importer.h"

namespace tessera::import {

/// A base for formats of fixed columns, as a spreadsheet may have saved them: with any delimiter,
/// blank rows, and a title or header above the data.
class FixedTable : public Parser {
 public:
  explicit FixedTable(const Context& context) : delimiter_(delimiter_of(context.head)) {}

  [[nodiscard]] StreamInfo describe() const final {
    return {.fields = {.operation = true, .time = true}};
  }

  [[nodiscard]] bool tabular() const final { return true; }

  void parse(std::string_view line, Records& records) final {
    const Row row = filled_part(splitter_.cells(line, delimiter_));
    if (row.empty()) {
      return;
    }
    const auto is_number = [](std::string_view cell) { return try_number(cell).has_value(); };
    in_data_ = in_data_ || (row.size() >= 5 && std::any_of(row.begin(), row.end(), is_number));
    in_data_ ? parse_row(row, records) : records.skip("lines above the data");
  }

 private:
  virtual void parse_row(Row row, Records& records) = 0;

  char delimiter_;
  Splitter splitter_;
  bool in_data_ = false;
};

}  // namespace tessera::import
