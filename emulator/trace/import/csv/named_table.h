#pragma once

#include <climits>
#include <utility>

#include "emulator/base/names.h"
#include "emulator/trace/import/csv/header.h"

namespace tessera::import {

using Positions = std::vector<std::size_t>;

/// A header, and what its columns hold.
struct NamedTable {
  Cells names;
  std::size_t rows_above;
  Shape shape;
  std::vector<std::optional<UsualName>> usual;

  NamedTable(const Sample& sample, Cells header, std::size_t first_data)
      : names(std::move(header)), rows_above(first_data), shape(sample.shape_from(first_data)) {
    std::ranges::transform(names, std::back_inserter(usual), look_up);
  }

  /// The columns whose usual name is `wanted`, and has the lowest rank among those.
  [[nodiscard]] Positions named(auto wanted) const {
    Positions found;
    int best = INT_MAX;
    for (std::size_t i = 0; i < usual.size(); ++i) {
      if (const auto& name = usual[i]; name && wanted(*name) && name->rank <= best) {
        if (name->rank < std::exchange(best, name->rank)) {
          found.clear();
        }
        found.push_back(i);
      }
    }
    return found;
  }
  [[nodiscard]] Positions with_role(Role role) const {
    return named([=](const UsualName& name) { return name.role == role; });
  }
  /// What the name of a column says. An unusual one can only be an id.
  [[nodiscard]] UsualName at(std::size_t position) const {
    return usual[position].value_or(UsualName{.role = Role::page, .nuance = Nuance::object});
  }
  [[nodiscard]] bool mentions(std::size_t position, std::string_view parts) const {
    const std::string name = bare(names[position]);
    return std::ranges::any_of(split(parts, ' '), [&](std::string_view part) {
      return name.find(part) != std::string::npos;
    });
  }
  /// Beside an offset, an object or a block is what the offset lies in.
  [[nodiscard]] bool holds_offsets(std::size_t position) const {
    return usual[position] && !with_role(Role::offset).empty() &&
           (at(position).nuance == Nuance::object || bare(names[position]) == "blockid");
  }
};

}  // namespace tessera::import
