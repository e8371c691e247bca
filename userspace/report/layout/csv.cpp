#include "userspace/report/layout/csv.h"

#include <fmt/core.h>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"

namespace tessera {

std::string csv_cell(std::string_view text) {
  std::string safe = printable(text);
  if (trim(safe).find_first_of("=+-@") == 0) {  // Some spreadsheets trim a cell first.
    safe.insert(0, "'");
  }
  if (safe.find_first_of(",;\"") == std::string::npos) {
    return safe;
  }
  std::string quoted = "\"";
  for (const char c : safe) {
    quoted.append(c == '"' ? 2 : 1, c);
  }
  return quoted + '"';
}

std::string csv_heading(const Json& fields) {
  std::string line;
  for (const auto& field : fields.items()) {
    line += field.key() + ',';
  }
  line.back() = '\n';
  return line;
}

std::string csv_row(const Json& fields) {
  std::string line;
  for (const Json& value : fields) {
    line += value.is_string()         ? csv_cell(value.get<std::string>())
            : value.is_number_float() ? fmt::format("{}", value.get<double>())
            : value.is_null()         ? ""
                                      : value.dump();
    line += ',';
  }
  line.back() = '\n';
  return line;
}

}  // namespace tessera
