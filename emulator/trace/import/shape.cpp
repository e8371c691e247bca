#include "emulator/trace/import/shape.h"

#include <array>
#include <bit>
#include <unordered_map>

#include "emulator/base/units.h"
#include "emulator/trace/import/fields.h"
#include "emulator/trace/import/operations.h"

namespace tessera::import {
namespace {

using Texts = std::vector<std::string_view>;

bool has_prefix(std::string_view cell) { return cell.starts_with("0x") || cell.starts_with("0X"); }

Content content_of(const Texts& cells) {
  std::size_t decimal = 0;
  std::size_t hexadecimal = 0;
  std::size_t real = 0;
  for (const std::string_view cell : cells) {
    if (!has_prefix(cell) && try_number(cell)) {
      ++decimal;
    } else if (try_number(cell, 16)) {
      ++hexadecimal;
    } else if (is_numeral(cell) && cell.find_first_of(".,") != std::string_view::npos) {
      ++real;
    }
  }
  const auto most = [&](std::size_t count) { return count > 0 && count * 10 >= cells.size() * 9; };
  if (most(decimal + hexadecimal)) {
    // A slip of the keyboard must not turn a decimal column into a hexadecimal one.
    return hexadecimal * 20 > cells.size() ? Content::hexadecimal : Content::decimal;
  }
  return most(decimal + real) ? Content::real : Content::text;
}

/// A hexadecimal digit other than 0 is a letter two times in five. So twelve different digits, not
/// counting the first in each place, all miss the letters only once in 500 times.
bool has_varied_digits(const std::vector<std::uint64_t>& values) {
  std::array<unsigned, 20> digits_at{};
  for (std::uint64_t value : values) {
    for (std::size_t place = 0; value > 0; value /= 10, ++place) {
      digits_at[place] |= 1U << (value % 10);
    }
  }
  int varied = 0;
  for (const unsigned digits : digits_at) {
    varied += std::max(std::popcount(digits >> 1U) - 1, 0);
  }
  return varied >= 12;
}

bool is_rising(std::size_t rises, std::size_t falls) { return rises >= 3 && falls * 8 <= rises; }

/// As do `9:` and `10:`, `0.25` and `0.50`, or dates. A longer text counts as a later one.
bool rises_as_text(const Texts& cells) {
  std::size_t rises = 0;
  std::size_t falls = 0;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const auto order =
        std::pair(cells[i].size(), cells[i]) <=> std::pair(cells[i - 1].size(), cells[i - 1]);
    rises += std::is_gt(order) ? 1 : 0;
    falls += std::is_lt(order) ? 1 : 0;
  }
  return is_rising(rises, falls);
}

void measure_numbers(const Texts& cells, Column& column) {
  const bool hexadecimal = column.content == Content::hexadecimal;
  std::size_t rises = 0;
  for (const std::string_view cell : cells) {
    if (const auto value = try_number(cell, hexadecimal ? 16 : 10)) {
      rises += column.is_whole() && *value > column.values.back() ? 1 : 0;
      column.falls += column.is_whole() && *value < column.values.back() ? 1 : 0;
      column.values.push_back(*value);
      column.prefixed = column.prefixed || has_prefix(cell);
      column.padded = column.padded || (cell.size() > 3 && cell[0] == '0' &&
                                        std::isdigit(static_cast<unsigned char>(cell[1])) != 0);
    }
  }
  column.least = std::ranges::min(column.values);
  column.most = std::ranges::max(column.values);
  column.rising = is_rising(rises, column.falls);
  column.surely_decimal = !hexadecimal && has_varied_digits(column.values);
}

Column column_of(const Texts& cells) {
  constexpr std::size_t most_operations = 24;
  std::unordered_map<std::string_view, std::size_t> counts;
  for (const std::string_view cell : cells) {
    ++counts[cell];
  }
  Column column{.content = content_of(cells), .filled = cells.size(), .distinct = counts.size()};
  if (!cells.empty() && counts.size() <= most_operations) {
    std::size_t known = 0;
    for (const auto& [word, count] : counts) {
      known += action_of(word) != Action::unknown ? count : 0;
    }
    column.operations = static_cast<double>(known) / static_cast<double>(cells.size());
  }
  if (column.content == Content::decimal || column.content == Content::hexadecimal) {
    measure_numbers(cells, column);
  } else {
    column.rising = rises_as_text(cells);
  }
  return column;
}

}  // namespace

bool Column::looks_like_addresses() const {
  constexpr std::uint64_t top_of_stack = std::uint64_t{1} << 47U;
  if (most < raw(base_page)) {
    return false;
  }
  const auto is_high_in_memory = [](std::uint64_t value) {
    return value < top_of_stack && value >= top_of_stack - (top_of_stack >> 7U);
  };
  std::vector<std::uint64_t> sorted = values;
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  // Pages tend to have neighbours. Addresses tend to crowd into a few pages without having any.
  std::size_t neighbours = 0;
  std::size_t in_same_page = 0;
  std::size_t word_aligned = 0;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    neighbours += sorted[i] == sorted[i - 1] + 1 ? 1 : 0;
    in_same_page += sorted[i] >> base_page_shift == sorted[i - 1] >> base_page_shift ? 1 : 0;
    word_aligned += sorted[i] % 4 == 0 ? 1 : 0;
  }
  const bool crowded = neighbours * 4 < sorted.size() && in_same_page * 2 > sorted.size();
  const bool wide = content == Content::hexadecimal ? most >= 1U << 16U : most > UINT32_MAX;
  if ((sorted.size() >= 6 && word_aligned * 10 >= (sorted.size() - 1) * 7) ||
      share(is_high_in_memory) >= 0.1) {
    return true;
  }
  // The numbers of the pages of a heap, a mapping or a stack are large and sparse too.
  const auto is_page_of_process = [](std::uint64_t value) {
    return value < top_of_stack >> base_page_shift &&
           value >= top_of_stack >> (base_page_shift + 1);
  };
  const bool sparse = content == Content::hexadecimal && least >= 1U << 24U && neighbours == 0;
  return ((wide && crowded) || sparse) && share(is_page_of_process) < 0.5;
}

const Column& Shape::operator[](std::size_t position) const {
  static const Column absent;
  return position < columns.size() ? columns[position] : absent;
}

Shape shape_of(std::span<const Cells* const> rows) {
  Shape shape{.rows = rows.size()};
  std::vector<Texts> columns;
  std::vector<std::size_t> widths;
  for (const Cells* row : rows) {
    std::size_t width = 0;
    for (std::size_t i = 0; i < std::min(row->size(), Shape::most_columns); ++i) {
      if (!(*row)[i].empty()) {
        width = i + 1;
        columns.resize(std::max(columns.size(), width));
        columns[i].push_back((*row)[i]);
      }
    }
    widths.push_back(width);
  }
  if (!rows.empty()) {
    std::ranges::sort(widths);
    shape.width = widths[rows.size() / 10];
    shape.regular = widths[rows.size() - 1 - rows.size() / 10] <= shape.width + 1;
  }
  for (const Texts& cells : columns) {
    shape.columns.push_back(column_of(cells));
  }
  return shape;
}

}  // namespace tessera::import
