// Each role that a column could have gets odds, against its being unused. A reading's odds are the
// product of its columns' odds and of how well their roles go together. Only their ratios matter:
// they rank the readings, and tell a clear winner from a guess.
#include "emulator/trace/import/csv/by_content.h"

#include <bit>
#include <set>

#include "emulator/trace/import/csv/columns.h"
#include "emulator/trace/import/csv/csv.h"
#include "emulator/trace/import/csv/header.h"
#include "emulator/trace/import/fields.h"
#include "emulator/trace/import/trial.h"

namespace tessera::import {
namespace {

constexpr double clear_lead = 10;          // Over the next reading. No warning is needed.
constexpr double usable_lead = 4;          // The reading is taken, with a warning.
constexpr double usable_with_words = 1.3;  // Likewise, where operation words show it to be a trace.
constexpr double longest_odds = 100;       // Against the likeliest, for a reading to be offered.

struct Guess {
  Assignment assignment;
  double odds;
  bool hexadecimal = false;
};
using Guesses = std::vector<Guess>;

bool has_access_sizes(const Column& column) {
  return column.most <= 256 && column.share(std::has_single_bit<std::uint64_t>) >= 0.9;
}

/// A place takes many values, and unlike a clock it goes up and down.
double odds_of_any_place(const Column& column, std::size_t rows) {
  const double variety =
      static_cast<double>(column.distinct) / std::min(static_cast<double>(rows), 16.0);
  const bool is_clock = column.rising && column.content != Content::hexadecimal;
  const bool is_flag = column.distinct <= 2 && rows > 4;
  return std::min(variety, 1.0) * (is_clock ? 0.02 : 1) * (is_flag ? 0.1 : 1);
}

/// Random values, such as the data that was stored, are neither aligned nor near each other.
bool is_scattered(const Column& column) {
  std::set<std::uint64_t> pages;
  for (const std::uint64_t value : column.values) {
    pages.insert(value >> base_page_shift);
  }
  return pages.size() * 10 > column.filled * 9 && !column.aligned(2);
}

Guesses guess_place(const Column& column, std::size_t position, std::size_t rows) {
  Guesses guesses;
  const auto add = [&](Role role, double odds, bool hexadecimal) {
    guesses.push_back({{role, position}, odds * odds_of_any_place(column, rows), hexadecimal});
  };
  const bool one_page = column.most < raw(base_page);
  if (column.content == Content::real) {  // Such as an IP address.
    add(Role::page, 0.003, false);
  } else if (column.content == Content::text) {
    add(Role::page, column.distinct == column.filled && rows > 8 ? 0.1 : 0.8, false);
  } else if (column.content == Content::hexadecimal) {
    const double as_bytes = one_page ? 0.02 : (is_scattered(column) ? 1 : 3);
    add(Role::address, as_bytes, !column.prefixed);
    add(Role::offset, as_bytes / 3, !column.prefixed);
    add(Role::sector, 0.1, !column.prefixed);
    add(Role::page, column.most < 1U << 16U ? 0.5 : 0.09, !column.prefixed);
  } else if (column.content == Content::decimal) {
    const bool addresses = column.looks_like_addresses();
    const double as_bytes =
        addresses ? 1 : (column.most - column.least < raw(base_page) ? 0.01 : 0.3);
    add(Role::page, addresses ? 0.09 : 1, false);
    add(Role::address, as_bytes, false);
    add(Role::offset, as_bytes, false);
    add(Role::sector, column.aligned(sector_size) ? 0.05 : (column.aligned(8) ? 0.7 : 0.3), false);
    if (!column.surely_decimal && column.most >= 1000) {
      add(Role::address, column.padded ? 3 : 0.25, true);
    }
  }
  return guesses;
}

Guesses guess_extent(const Column& column, std::size_t position) {
  constexpr std::uint64_t most_bytes = 64 << 20;
  if (column.content != Content::decimal || column.most > most_bytes ||
      (column.rising && column.distinct > 8) ||
      column.share([](std::uint64_t size) { return size == 0; }) > 0.1) {
    return {};
  }
  const bool in_blocks = column.aligned(sector_size);
  const double typical = column.most > 2U << 20U ? 1 : 6;
  Guesses guesses{
      {{Role::length, position}, in_blocks || has_access_sizes(column) ? typical : 0.4}};
  if (column.most <= 1U << 16U) {
    const double whole_pages = column.most > 8 ? 6 : 3;
    guesses.push_back(
        {{Role::sectors, position}, in_blocks ? 0.1 : (column.aligned(8) ? whole_pages : 1)});
  }
  if (column.most <= 1024) {
    guesses.push_back({{Role::pages, position}, 0.15});
  }
  return guesses;
}

/// A device or a process takes few values, and is seldom the last column.
Guesses guess_group(const Column& column, std::size_t position, const Shape& shape) {
  if (column.distinct < 2 || column.content == Content::real ||
      (column.rising && column.distinct > 8) ||
      column.distinct > std::max<std::size_t>(8, shape.rows / 2)) {
    return {};
  }
  const bool like_sizes =
      column.least > 0 && (column.aligned(8) || (has_access_sizes(column) && column.most > 2));
  const double odds = (position + 1 == shape.width ? 0.4 : 0.9) * (like_sizes ? 0.2 : 1);
  return {{{Role::file, position}, column.content == Content::text ? 3 * odds : odds},
          {{Role::process, position}, odds}};
}

Guesses guess_count(const Column& column, std::size_t position) {
  const bool fits = column.content == Content::decimal && column.least >= 1 && column.most > 1 &&
                    column.most <= 1000 && !column.rising;
  return fits ? Guesses{{{Role::count, position}, column.least == 1 ? 0.3 : 0.05}} : Guesses{};
}

/// How well a place goes with another role, whose column is `column`.
double odds_together(Role place, Role role, const Column& column) {
  const bool in_memory = place == Role::address;
  switch (role) {
    case Role::length:
      if (place == Role::sector || place == Role::page) {
        return column.aligned(sector_size) ? (place == Role::sector ? 1 : 0.03) : 0.002;
      }
      return in_memory == has_access_sizes(column) ? 1 : 0.1;
    case Role::sectors:
      return place == Role::sector ? 1 : 0;
    case Role::pages:
      return place == Role::page ? 1 : 0;
    case Role::file:
      return in_memory ? 0.03 : (place == Role::page ? 0.12 : 1);
    case Role::process:
      return in_memory ? 1 : 0;
    default:
      return 1;
  }
}

struct Candidate {
  Columns columns;
  double odds = 0;
};
using Candidates = std::vector<Candidate>;

void keep_likeliest(Candidates& candidates) {
  constexpr std::size_t most = 100;
  std::ranges::stable_sort(candidates, std::greater(), &Candidate::odds);
  candidates.resize(std::min(candidates.size(), most));
}

/// Adds each candidate again with each of the guesses.
void extend(Candidates& candidates, const Guesses& guesses, const Shape& shape) {
  Candidates extended;
  for (const auto& [columns, odds] : candidates) {
    for (const Guess& guess : guesses) {
      const auto [role, position] = guess.assignment;
      const double together = odds_together(columns.place().role, role, shape[position]);
      if (together > 0 && !columns.uses(position)) {
        extended.push_back({columns.with(role, position), odds * guess.odds * together});
      }
    }
  }
  candidates.insert(candidates.end(), extended.begin(), extended.end());
}

std::optional<std::size_t> column_of_operations(const Shape& shape) {
  std::optional<std::size_t> best;
  for (std::size_t i = 0; i < shape.width; ++i) {
    if (shape[i].has_operation_words() &&
        (!best || shape[i].operations > shape[*best].operations)) {
      best = i;
    }
  }
  return shape.width > 1 ? best : std::nullopt;
}

/// Above a column of text, a header shows only in that it never comes again.
bool may_start_with_header(const Sample& sample) {
  const auto is_text = [](const Column& column) { return column.content == Content::text; };
  return sample.first_data == 0 && sample.rows.size() > 1 &&
         std::ranges::all_of(sample.shape.columns, is_text) &&
         std::ranges::count(sample.rows, sample.rows[0]) == 1;
}

/// A header that names no place may still name other columns. Whole files can serve as ids.
bool suits_name(Assignment guess, const Cells& names) {
  const auto usual = guess.position < names.size() ? look_up(names[guess.position]) : std::nullopt;
  return !usual || usual->role == guess.role || (is_place(usual->role) && is_place(guess.role)) ||
         (is_extent(usual->role) && is_extent(guess.role)) ||
         (usual->role == Role::thread && guess.role == Role::process) ||
         (usual->role == Role::file && guess.role == Role::page);
}

Candidates candidates_for(const Sample& sample) {
  const Shape& shape = sample.shape;
  const auto operations = column_of_operations(shape);
  const Cells names = names_above(sample, sample.first_data);
  Candidates candidates;
  Guesses extents;
  Guesses groups;
  Guesses counts;
  const auto suits = [&](const Guess& guess) { return suits_name(guess.assignment, names); };
  const auto append = [&](Guesses& to, const Guesses& more) {
    std::ranges::copy_if(more, std::back_inserter(to), suits);
  };
  for (std::size_t i = 0; i < shape.columns.size(); ++i) {
    if (i == operations) {
      continue;
    }
    append(extents, guess_extent(shape[i], i));
    if (i >= shape.width) {  // Only some rows have it.
      continue;
    }
    append(groups, guess_group(shape[i], i, shape));
    append(counts, guess_count(shape[i], i));
    Guesses places;
    append(places, guess_place(shape[i], i, shape.rows));
    for (const Guess& place : places) {
      const Columns columns{.assignments = {place.assignment},
                            .hexadecimal = place.hexadecimal,
                            .rows_above = sample.first_data,
                            .names = names,
                            .by_name = !names.empty()};
      candidates.push_back(
          {operations ? columns.with(Role::op, *operations) : columns, place.odds});
    }
  }
  keep_likeliest(candidates);
  extend(candidates, extents, shape);
  for (auto& [columns, odds] : candidates) {
    const Role place = columns.place().role;
    const bool lacks_extent =
        std::ranges::none_of(columns.assignments, is_extent, &Assignment::role);
    odds *= lacks_extent && (place == Role::offset || place == Role::sector) ? 0.1 : 1;
  }
  for (const Guesses* more : {&groups, &counts}) {
    keep_likeliest(candidates);
    extend(candidates, *more, shape);
  }
  keep_likeliest(candidates);
  if (!candidates.empty() && may_start_with_header(sample)) {
    Candidate headed = candidates.front();
    headed.columns.rows_above = 1;
    headed.odds /= 2 * usable_lead;
    candidates.push_back(std::move(headed));
    keep_likeliest(candidates);
  }
  return candidates;
}

/// Says how far the first proposal can be trusted, given its lead over the second.
void judge(Proposal& first, const Columns& columns, const Shape& shape, double lead) {
  const auto operations = columns[Role::op];
  const Column& place = shape[columns.place().position];
  // Among many columns of decimal numbers, the right one may have been passed over for its
  // spelling.
  const bool stands_out =
      place.content == Content::hexadecimal || (place.is_whole() && shape.width <= 3);
  const bool plain = operations && shape[*operations].operations == 1 && stands_out;
  first.evidence = Evidence::content;
  first.undecided = lead < (operations ? usable_with_words : usable_lead);
  if (first.undecided) {
    first.doubt = "it is in no known format, and its columns can be read in several ways";
  } else if (!plain || lead < clear_lead) {
    first.doubt = "it is in no known format, so the meaning of its columns is a guess";
  }
}

}  // namespace

Proposals propose_by_content(std::string_view text, Spelling spell) {
  constexpr std::size_t most_proposals = 8;
  const Sample sample(text);
  // Prose divides into words too, but not into as many on each line.
  const Candidates candidates = sample.shape.regular ? candidates_for(sample) : Candidates();
  Proposals proposals;
  std::set<std::uint64_t> fingerprints;
  double lead = longest_odds;
  for (const auto& [columns, odds] : candidates) {
    const double behind = candidates.front().odds / odds;
    if (behind > longest_odds || proposals.size() == most_proposals) {
      break;
    }
    Reading reading = reading_of(sample, columns);
    const Trial trial = try_reading(csv_format(), text, {reading.options, spell, true});
    // The likeliest stays even if it fails, so that a wrong line is reported and not worked around.
    if (proposals.empty() || (trial.works() && !fingerprints.contains(trial.fingerprint))) {
      lead = proposals.size() == 1 ? behind : lead;
      fingerprints.insert(trial.fingerprint);
      proposals.push_back({.reading = std::move(reading)});
    }
  }
  if (!proposals.empty()) {
    judge(proposals.front(), candidates.front().columns, sample.shape, lead);
  }
  return proposals;
}

}  // namespace tessera::import
