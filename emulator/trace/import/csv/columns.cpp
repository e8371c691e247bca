#include "emulator/trace/import/csv/columns.h"

#include <fmt/format.h>

#include <algorithm>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "emulator/trace/import/csv/header.h"
#include "emulator/trace/import/fields.h"

namespace tessera::import {
namespace {

struct WordList {
  std::string_view name;
  Action action;
};
constexpr auto word_lists = std::to_array<WordList>(
    {{"reads", Action::read}, {"writes", Action::write}, {"fetches", Action::fetch}});

struct TimeUnit {
  std::string_view name;
  std::uint64_t nanoseconds;
};
constexpr auto time_units =
    std::to_array<TimeUnit>({{"s", 0}, {"ms", 1'000'000}, {"us", 1000}, {"ns", 1}});

/// What the user said, before it is held against a table.
struct Choice {
  Columns columns;  // Those given by number, and the settings.
  std::vector<std::pair<Role, std::string>> named;
  std::optional<std::uint64_t> skip;

  explicit Choice(std::string_view text) {
    std::vector<Role> given;
    for (const std::string_view item : split(text, ',')) {
      const std::vector<std::string_view> sides = split(item, '=');
      if (item == "hex") {
        columns.hexadecimal = true;
      } else if (sides.size() != 2 || sides[1].empty()) {
        throw UsageError("a column is given as role=name or role=number, from 1; not '{}'", item);
      } else if (!take_setting(sides[0], sides[1])) {
        given.push_back(static_cast<Role>(choose("role of a column", sides[0], names_of(roles))));
        take_column(given.back(), sides[1]);
      }
    }
    if (std::ranges::count_if(given, is_place) != 1 ||
        std::ranges::count_if(given, is_extent) > 1) {
      throw UsageError(
          "the columns need one of page, address, offset and sector, and at most one of length, "
          "sectors and pages");
    }
  }

  bool take_setting(std::string_view key, std::string_view value) {
    if (key == "skip") {
      skip = parse_count("skip", value);
    } else if (key == "time-unit") {
      columns.nanoseconds_per_tick = choose_named("unit of time", value, time_units).nanoseconds;
    } else if (const auto* list = std::ranges::find(word_lists, key, &WordList::name);
               list != word_lists.end()) {
      for (const std::string_view word : split(value, '/')) {
        columns.words.emplace_back(list->action, word);
      }
    } else {
      return false;
    }
    return true;
  }

  void take_column(Role role, std::string_view column) {
    const auto number = parse_unsigned(column);
    if (number == 0U) {
      throw UsageError("columns are numbered from 1, so there is no column 0");
    }
    if (number) {
      assign(columns, role, *number - 1);
    } else {
      named.emplace_back(role, bare(column));
    }
  }

  /// Unlike `Columns::with`, this lets one column have two roles.
  static void assign(Columns& to, Role role, std::size_t position) {
    std::erase_if(to.assignments,
                  [&](Assignment old) { return old.role == role && role != Role::file; });
    to.assignments.push_back({role, position});
    std::ranges::sort(to.assignments, {},
                      [](Assignment each) { return std::pair(each.role, each.position); });
  }

  /// The columns, if `row` is a header that has each of the names once.
  [[nodiscard]] std::optional<Columns> under(const Sample& sample, std::size_t row) const {
    Columns found = columns;
    found.names = names_in(sample, row).value_or(sample.rows[row]);
    found.rows_above = row + 1;
    found.by_name = true;
    for (const auto& wanted : named) {
      const auto matches = [&](const std::string& cell) { return bare(cell) == wanted.second; };
      if (std::ranges::count_if(found.names, matches) != 1) {
        return std::nullopt;
      }
      assign(found, wanted.first, std::ranges::find_if(found.names, matches) - found.names.begin());
    }
    const auto exists = [&](Assignment each) { return each.position < found.names.size(); };
    return std::ranges::all_of(found.assignments, exists) ? std::optional(found) : std::nullopt;
  }

  /// The columns, if they go by number and some row has them all.
  [[nodiscard]] std::optional<Columns> by_number(const Sample& sample) const {
    Columns found = columns;
    found.rows_above = skip.value_or(sample.first_data);
    const auto header = find_header(sample);
    if (!skip && header == found.rows_above && !sample.has_its_numbers(*header)) {
      ++found.rows_above;
    }
    found.names = names_above(sample, found.rows_above);
    const auto exists = [&](Assignment each) {
      return each.role == Role::writeback ||
             std::ranges::any_of(sample.rows,
                                 [&](const Cells& row) { return each.position < row.size(); });
    };
    return std::ranges::all_of(found.assignments, exists) ? std::optional(found) : std::nullopt;
  }

  [[nodiscard]] std::optional<Columns> in(const Sample& sample) const {
    if (named.empty()) {
      return by_number(sample);
    }
    for (std::size_t row = skip.value_or(0); row < rows_that_may_be_a_header(sample); ++row) {
      if (auto found = under(sample, row)) {
        return found;
      }
    }
    return std::nullopt;
  }
};

/// Whether a choice can hold it, and a terminal can show it as it is.
bool is_usable_name(const std::string& name) {
  return !bare(name).empty() && !parse_unsigned(name) && printable(name) == name &&
         name.find_first_of(",=") == std::string::npos;
}

std::string spelled_out(const Columns& columns, bool by_name) {
  std::vector<std::string> items;
  for (const auto [role, position] : columns.assignments) {
    const bool named = by_name && is_usable_name(columns.names[position]);
    items.push_back(fmt::format("{}={}", roles[raw(role)].name,
                                named ? columns.names[position] : std::to_string(position + 1)));
  }
  if (columns.hexadecimal) {
    items.emplace_back("hex");
  }
  for (const WordList& list : word_lists) {
    std::vector<std::string_view> words;
    for (const auto& [action, word] : columns.words) {
      if (action == list.action) {
        words.emplace_back(word);
      }
    }
    if (!words.empty()) {
      items.push_back(fmt::format("{}={}", list.name, fmt::join(words, "/")));
    }
  }
  for (const TimeUnit& unit : time_units) {
    if (unit.nanoseconds > 0 && unit.nanoseconds == columns.nanoseconds_per_tick) {
      items.push_back(fmt::format("time-unit={}", unit.name));
    }
  }
  return fmt::to_string(fmt::join(items, ","));
}

}  // namespace

std::optional<std::size_t> Columns::operator[](Role role) const {
  const auto found = std::ranges::find(assignments, role, &Assignment::role);
  return found == assignments.end() ? std::nullopt : std::optional(found->position);
}

bool Columns::uses(std::size_t position) const {
  return std::ranges::count(assignments, position, &Assignment::position) > 0;
}

Columns Columns::with(Role role, std::size_t position) const {
  Columns changed = *this;
  if (position == place().position && !is_place(role)) {
    return changed;
  }
  std::erase_if(changed.assignments, [&](Assignment old) {
    return old.position == position || (is_place(old.role) && is_place(role)) ||
           (is_extent(old.role) && is_extent(role));
  });
  Choice::assign(changed, role, position);
  return changed;
}

std::string Columns::title_of(std::size_t position) const {
  return position < names.size() && !names[position].empty()
             ? excerpt(names[position])
             : fmt::format("column {}", position + 1);
}

bool needs_several_columns(std::string_view choice) {
  const Choice parsed(choice);
  const std::vector<Assignment>& numbered = parsed.columns.assignments;
  return parsed.named.size() + numbered.size() > 1 ||
         std::ranges::any_of(numbered, [](Assignment each) { return each.position > 0; });
}

Columns find_columns(const Sample& sample, std::string_view choice) {
  if (auto found = Choice(choice).in(sample)) {
    return *std::move(found);
  }
  throw Error("none of the first rows has each of the columns {} once", choice);
}

std::string choice_of(const Sample& sample, const Columns& columns) {
  const auto leads_back = [&](const std::string& choice) {
    const auto found = Choice(choice).in(sample);
    return found && found->assignments == columns.assignments &&
           found->rows_above == columns.rows_above;
  };
  if (std::string named = spelled_out(columns, columns.by_name); leads_back(named)) {
    return named;
  }
  const std::string numbered = spelled_out(columns, false);
  return leads_back(numbered) ? numbered : fmt::format("{},skip={}", numbered, columns.rows_above);
}

Reading reading_of(const Sample& sample, const Columns& columns) {
  std::vector<std::string> clauses;
  for (const auto [role, position] : columns.assignments) {
    if (const std::string_view meaning = roles[raw(role)].meaning; !meaning.empty()) {
      clauses.push_back(
          fmt::format("{} is {}{}", columns.title_of(position), meaning,
                      is_place(role) && columns.hexadecimal ? " in hexadecimal" : ""));
    }
  }
  return {{.format = "csv", .columns = choice_of(sample, columns)},
          fmt::to_string(fmt::join(clauses, ", "))};
}

}  // namespace tessera::import
