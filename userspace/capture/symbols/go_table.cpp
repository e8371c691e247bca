#include "userspace/capture/symbols/go_table.h"

#include <array>

#include "userspace/capture/symbols/value_at.h"

namespace tessera {

std::vector<GoFunction> go_functions(std::string_view table) {
  struct Header {
    std::uint32_t magic, padding;
    std::uint64_t count, files, text, names, units, file_names, counters, functions;
  };
  struct Row {
    std::uint32_t start, details;
    std::uint32_t end;  // The next row's start.
  };
  constexpr std::size_t row_bytes = offsetof(Row, end);
  constexpr std::size_t longest_name = 1024;

  const auto header = value_at<Header>(table, 0);
  // Where the start of the text is left to a relocation, guessing it could put probes anywhere.
  if (!header || (header->magic != 0xfffffff0 && header->magic != 0xfffffff1) ||
      header->text == 0) {
    return {};
  }
  std::vector<GoFunction> functions;
  for (std::uint64_t i = 0; i < header->count; ++i) {
    const auto row = value_at<Row>(table, header->functions + i * row_bytes);
    const auto details =
        value_at<std::array<std::uint32_t, 2>>(table, header->functions + (row ? row->details : 0));
    if (!row || !details || (*details)[0] != row->start || row->end < row->start ||
        header->names + (*details)[1] >= table.size()) {
      return {};
    }
    const std::string_view name = table.substr(header->names + (*details)[1], longest_name);
    functions.push_back({header->text + row->start, row->end - row->start,
                         std::string(name.substr(0, name.find('\0')))});
  }
  return functions;
}

}  // namespace tessera
