#include "userspace/top/board.h"

#include <fmt/core.h>

#include <algorithm>

#include "emulator/base/inert.h"
#include "userspace/report/layout/layout.h"
#include "userspace/report/stream.h"
#include "userspace/report/tables.h"

namespace tessera::top {
namespace {

using Style = Line::Style;

constexpr std::size_t most_listed = 4;
constexpr std::size_t longest_name = 58;

void add(Board& board, std::string_view lines, Style style = Style::plain) {
  for (std::size_t end = 0; (end = lines.find('\n')) != std::string_view::npos;) {
    board.push_back({std::string(lines.substr(0, end)), style});
    lines.remove_prefix(end + 1);
  }
}

void add_table(Board& board, const Table& table) {
  if (table.rows.size() > 1) {
    const std::size_t heading = board.size() + 1;
    add(board, "\n" + grid(table));
    board[heading].style = Style::heading;
  }
}

/// Adds a row to a list of the largest parts of `whole`, unless it is full or this one is slight.
void list(Table& table, std::uint64_t part, std::uint64_t whole, std::string name) {
  if (table.rows.size() <= most_listed && part > whole / 100) {
    table.rows.push_back(
        {percent(static_cast<double>(part) / static_cast<double>(whole)), std::move(name)});
  }
}

void add_cost(Board& board, const Moment& moment) {
  std::string cost = "  Cost: ";
  for (const Recent& recent : moment.streams) {
    const StreamInfo& stream = recent.projection.stream;
    if (const auto delay = stream.figure(Figure::paused_share)) {
      cost += fmt::format("{} delay, in pauses of up to {:.1f} ms; ", percent(*delay),
                          stream.figure(Figure::longest_pause).value_or(0) * 1000);
    } else if (const auto longest = stream.figure(Figure::longest_burst)) {
      cost +=
          fmt::format("{} of the time in bursts, up to {:.0f} ms each; ",
                      percent(std::min(recent.in_bursts / recent.length, 1.0)), *longest * 1000);
    }
  }
  board.push_back({cost + fmt::format("Tessera uses {:.2f} cores", moment.cores)});
  board.push_back({fmt::format("  Lost: {}{}", counted(moment.lost, "event"),
                               moment.lost > 0 ? ", which no count includes; see --buffer" : ""),
                   moment.lost > 0 ? Style::warning : Style::plain});
}

/// A design that could be built, and that saves beyond doubt.
bool is_candidate(const RowResult& row) {
  return row.spec.last().blueprint.online && row.reduction > 0 &&
         (!row.interval || row.interval->low > 0);
}

void add_designs(Board& board, const Projection& projection) {
  const std::size_t first_row = board.size() + 2;
  add_table(board, designs_with_bars(projection));
  const std::vector<RowResult>& rows = projection.rows;
  const auto fewer = [](const RowResult& a, const RowResult& b) {
    return std::pair(!is_candidate(a), a.misses) < std::pair(!is_candidate(b), b.misses);
  };
  if (const auto best = std::min_element(rows.begin(), rows.end(), fewer); is_candidate(*best)) {
    board[first_row + (best - rows.begin())].style = Style::best;
  }
}

void add_functions(Board& board, const Projection& projection) {
  Table table{{{"of misses", "function"}}, "><"};
  for (const Culprit& function : projection.culprits.functions) {
    list(table, function.misses[0], projection.rows[0].misses,
         shortened(function.name, longest_name));
  }
  add_table(board, table);
}

void add_files(Board& board, const Recent& recent) {
  const auto& paths = recent.projection.stream.paths;
  std::vector<std::pair<std::uint64_t, std::string>> files;
  for (const auto& [space, references] : recent.references_by_space) {
    if (const auto path = paths.find(space); path != paths.end()) {
      files.emplace_back(references, path->second);
    }
  }
  std::sort(files.rbegin(), files.rend());
  Table table{{{"of references", "file"}}, "><"};
  for (const auto& [references, path] : files) {
    list(table, references, recent.references, shortened_path(path, longest_name));
  }
  add_table(board, table);
}

void add_stream(Board& board, const Recent& recent) {
  const Projection& projection = recent.projection;
  board.emplace_back();
  board.push_back(
      {fmt::format("{} ({}): {} in the last {:.1f} s", StreamTraits(projection.stream).title,
                   name_of(projection.stream.fidelity), counted(recent.references, "reference"),
                   recent.length.count()),
       Style::title});
  if (recent.references == 0) {
    return;
  }
  if (!projection.capacity.empty()) {
    add(board, paragraph(fmt::format("Designs have {}.", projection.capacity)));
  }
  add_designs(board, projection);
  if (!projection.too_thin.empty()) {
    add(board, paragraph(projection.too_thin), Style::warning);
  }
  add_functions(board, projection);
  add_files(board, recent);
  for (const std::string& note : projection.stream.notes) {
    add(board, paragraph(note), Style::warning);
  }
}

}  // namespace

Board board_of(const Moment& moment) {
  Board board{{fmt::format("tessera top, {:.0f} s: {}", moment.elapsed.count(),
                           printable(moment.origin.target)),
               Style::title}};
  add_cost(board, moment);
  for (const Recent& recent : moment.streams) {
    add_stream(board, recent);
  }
  return board;
}

}  // namespace tessera::top
