// A JSON object of plain values, as lines of CSV.
#pragma once

#include "userspace/report/layout/csv.h"
#include "userspace/report/layout/json.h"

namespace tessera {

inline std::string csv_heading(const Json& fields) {
  std::string line;
  for (const auto& field : fields.items()) {
    line += field.key() + ',';
  }
  line.back() = '\n';
  return line;
}

/// A null is an empty cell.
inline std::string csv_row(const Json& fields) {
  std::string line;
  for (const Json& value : fields) {
    line += value.is_string() ? csv_cell(value.get<std::string>())
            : value.is_null() ? ""
                              : value.dump();
    line += ',';
  }
  line.back() = '\n';
  return line;
}

}  // namespace tessera
