// What each column of a table holds, going by its first rows.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace tessera::import {

using Cells = std::vector<std::string>;

/// What nine in ten of a column's cells are. Negative numbers can only be ids, so they are text.
enum class Content : std::uint8_t { decimal, hexadecimal, real, text };

struct Column {
  Content content = Content::text;
  std::size_t filled = 0;  ///< The rows that have something in it.
  std::size_t distinct = 0;
  double operations = 0;  ///< The share of its cells that name an operation.

  std::vector<std::uint64_t> values;  ///< Its whole numbers, in the order of the rows.
  std::uint64_t least = 0;
  std::uint64_t most = 0;
  std::size_t falls = 0;        ///< The values that are below the one before.
  bool rising = false;          ///< As a clock does, which may stand still or step back a little.
  bool prefixed = false;        ///< With `0x`.
  bool padded = false;          ///< With zeros, which suggests hexadecimal.
  bool surely_decimal = false;  ///< Hexadecimal with such varied digits would have a letter.

  [[nodiscard]] bool is_whole() const { return !values.empty(); }
  [[nodiscard]] bool is_bare_hexadecimal() const {
    return content == Content::hexadecimal && !prefixed;
  }
  /// Whether it names operations in words, such as `R` and `W`, and not in numbers.
  [[nodiscard]] bool has_operation_words() const {
    return content == Content::text && operations >= 0.6;
  }
  /// The share of its values for which `holds`; 0 if it has none.
  [[nodiscard]] double share(auto holds) const {
    return static_cast<double>(std::ranges::count_if(values, holds)) /
           static_cast<double>(std::max<std::size_t>(values.size(), 1));
  }
  /// Whether nine in ten of its values are multiples of `unit`.
  [[nodiscard]] bool aligned(std::uint64_t unit) const {
    return share([&](std::uint64_t value) { return value % unit == 0; }) >= 0.9;
  }
  /// Whether its values are likelier to count bytes than pages.
  [[nodiscard]] bool looks_like_addresses() const;
};

struct Shape {
  /// Columns after so many are not looked at.
  static constexpr std::size_t most_columns = 64;

  std::size_t rows = 0;
  std::size_t width = 0;  ///< The columns that nine in ten of the rows have.
  bool regular = false;   ///< Nine in ten have those, and at most one more.
  std::vector<Column> columns;

  /// A column that no row has is empty text.
  const Column& operator[](std::size_t position) const;
};

Shape shape_of(std::span<const Cells* const> rows);

}  // namespace tessera::import
