#include "emulator/trace/import/csv/notes.h"

#include <fmt/format.h>

#include "emulator/trace/import/csv/by_header.h"

namespace tessera::import {

std::vector<std::string> notes_on(const Sample& sample, const Columns& columns,
                                  const Decision& decision) {
  const auto flags = [&](const Columns& which) {
    return decision.spell({.columns = choice_of(sample, which)});
  };
  std::vector<std::string> notes{fmt::format("Read with {}.", flags(columns))};
  std::vector<std::string> unused;
  for (std::size_t position = 0; position < sample.shape.columns.size(); ++position) {
    if (!columns.uses(position) && sample.shape[position].filled > 0) {
      unused.push_back(columns.title_of(position));
    }
  }
  if (unused.empty()) {
    return notes;
  }
  std::string& note = notes.emplace_back(fmt::format("Not used: {}.", fmt::join(unused, ", ")));
  if (const auto fuller = fuller_reading(sample, columns)) {
    note +=
        fmt::format(" To use {}, give {}.", columns.title_of(fuller->second), flags(fuller->first));
  } else if (decision.options.format == "csv") {
    note += " One that is a length, file, process or count can be given that role.";
  }
  return notes;
}

}  // namespace tessera::import
