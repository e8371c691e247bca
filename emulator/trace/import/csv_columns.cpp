#include "emulator/trace/import/csv_columns.h"

#include <algorithm>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

using Cells = std::vector<std::string>;

// By role. A time has no usual unit, so it is taken only when it is asked for.
constexpr std::array<std::string_view, role_names.size()> usual_names{
    "page pageid pagenumber pageno vpn pfn lbn block blockid objid objectid",
    "address addr vaddr virtualaddress",
    "offset byteoffset",
    "length len size bytes iosize",
    "file filename path fileid disk diskid disknumber device deviceid volume volumeid",
    "op opcode operation rw type iotype",
    ""};
// These often mean something else, so they count only where nothing better does.
constexpr std::string_view doubtful_page_names = "id key object";

/// Without the marks that join words.
std::string bare(std::string name) {
  std::erase_if(name, [](char c) { return c == '_' || c == '-' || c == ' ' || c == '#'; });
  return name;
}

std::vector<Cells> first_rows(std::string_view head, char delimiter) {
  constexpr std::size_t most = 20;
  std::vector<Cells> rows;
  Splitter splitter;
  LineReader lines = lines_of(head);
  for (auto line = lines.next_whole(); line && rows.size() < most; line = lines.next_whole()) {
    try {
      if (const Row row = splitter.cells(*line, delimiter); !filled_part(row).empty()) {
        rows.emplace_back(row.begin(), row.end());
      }
    } catch (const Error&) {
      rows.push_back({std::string(*line)});  // A title may have any quotes.
    }
  }
  return rows;
}

std::vector<std::size_t> named(const Cells& header, std::string_view names) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (among(bare(header[i]), names)) {
      found.push_back(i);
    }
  }
  return found;
}

std::optional<Columns> from_usual_names(const Cells& header) {
  std::vector<std::pair<Role, std::size_t>> places;
  for (const Role role : {Role::page, Role::address, Role::offset}) {
    for (const std::size_t position : named(header, usual_names[raw(role)])) {
      places.emplace_back(role, position);
    }
  }
  for (const std::size_t position : named(header, places.empty() ? doubtful_page_names : "")) {
    places.emplace_back(Role::page, position);
  }
  if (places.empty()) {
    return std::nullopt;
  }
  if (places.size() > 1) {
    throw Error("both '{0}' and '{1}' could say what is touched; choose, as in --columns '{2}={0}'",
                header[places[0].second], header[places[1].second],
                role_names[raw(places[0].first)]);
  }
  Columns columns;
  const auto [place, position] = places[0];
  columns.positions[raw(place)] = position;
  for (const Role role : {Role::length, Role::file, Role::op}) {
    const std::vector<std::size_t> found = named(header, usual_names[raw(role)]);
    if (found.empty() || (role == Role::length && place == Role::page)) {
      continue;
    }
    if (found.size() > 1 && role != Role::op) {
      throw Error("both '{}' and '{}' could be the {}; choose with --columns", header[found[0]],
                  header[found[1]], role_names[raw(role)]);
    }
    columns.positions[raw(role)] = found[0];
  }
  return columns;
}

struct Choice {
  Columns columns{.chosen = true};
  std::optional<std::uint64_t> skip;
  std::vector<std::pair<Role, std::string>> names;  // Those not given by number.

  explicit Choice(std::string_view text) {
    std::array<int, role_names.size()> given{};
    for (const std::string_view pair : split(text, ',')) {
      const std::vector<std::string_view> sides = split(pair, '=');
      if (pair == "hex") {
        columns.hexadecimal = true;
        continue;
      }
      if (sides.size() == 2 && sides[0] == "skip") {
        skip = parse_count("skip", sides[1]);
        continue;
      }
      if (sides.size() != 2 || sides[1].empty() || sides[1] == "0") {
        throw UsageError("--columns takes role=name or role=number, from 1; not '{}'", pair);
      }
      const std::size_t role = choose("role of a column", sides[0], role_names);
      ++given[role];
      if (const auto number = parse_unsigned(sides[1])) {
        columns.positions[role] = *number - 1;
      } else {
        names.emplace_back(static_cast<Role>(role), bare(std::string(sides[1])));
      }
    }
    const int pages = given[raw(Role::page)];
    if (pages + given[raw(Role::address)] + given[raw(Role::offset)] != 1 ||
        pages + given[raw(Role::length)] > 1) {
      throw UsageError(
          "--columns needs one of page, address or offset; a length goes with the last two");
    }
  }

  /// The columns, if `row` is a header with all the names, or else is wide enough for the numbers.
  [[nodiscard]] std::optional<Columns> in(const Cells& row) const {
    Columns found = columns;
    for (const auto& [role, name] : names) {
      const std::vector<std::size_t> positions = named(row, name);
      if (positions.size() != 1) {
        return std::nullopt;
      }
      found.positions[raw(role)] = positions[0];
    }
    const auto has = [&](const auto& at) { return !at || (*at < row.size() && !row[*at].empty()); };
    return std::all_of(found.positions.begin(), found.positions.end(), has) ? std::optional(found)
                                                                            : std::nullopt;
  }
};

/// Where columns go by number, a row is no data if it has a usual name, or no number where the
/// last of the rows has one.
bool looks_like_data(const Cells& row, const Cells& later) {
  bool lacks_number = row.size() != later.size() && row.size() == 1;
  for (std::size_t i = 0; i < std::min(row.size(), later.size()); ++i) {
    lacks_number = lacks_number || (try_number(later[i]) && !try_number(row[i], 16));
  }
  return !lacks_number && named(row, usual_names[0]).empty() &&
         named(row, doubtful_page_names).empty();
}

}  // namespace

std::optional<Columns> find_columns(std::string_view head, char delimiter,
                                    std::string_view choice) {
  const std::vector<Cells> rows = first_rows(head, delimiter);
  const auto chosen = choice.empty() ? std::nullopt : std::optional(Choice(choice));
  const bool by_name = !chosen || !chosen->names.empty();
  const auto skip = chosen ? chosen->skip : std::nullopt;
  for (std::size_t i = skip.value_or(0); i < rows.size(); ++i) {
    std::optional<Columns> columns = chosen ? chosen->in(rows[i]) : from_usual_names(rows[i]);
    const bool is_title = !chosen && i + 1 < rows.size() && from_usual_names(rows[i + 1]);
    if (!columns || is_title || (!by_name && !skip && !looks_like_data(rows[i], rows.back()))) {
      continue;
    }
    const std::vector<std::string_view> cells(rows[i].begin(), rows[i].end());
    columns->width = cells.size();
    columns->filled_width = filled_part(cells).size();
    columns->commented = cells[0].starts_with('#');
    columns->rows_above = by_name ? i + 1 : i;
    for (std::size_t role = 0; role < role_names.size(); ++role) {
      if (const auto at = columns->positions[role]) {
        columns->account +=
            fmt::format("{}{}={}", columns->account.empty() ? "" : ",", role_names[role],
                        by_name ? rows[i][*at] : std::to_string(*at + 1));
      }
    }
    return columns;
  }
  if (chosen) {
    throw Error("none of the first rows has each of the columns {} once", choice);
  }
  return std::nullopt;
}

}  // namespace tessera::import
