// Cutting a line into fields, and reading them. What is wrong throws an Error that names the field.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "emulator/trace/batch.h"

namespace tessera::import {

using Row = std::span<const std::string_view>;

inline constexpr std::uint64_t sector_size = 512;
/// In place of a delimiter: any run of spaces, tabs, commas and colons divides a line.
inline constexpr char any_mark = '*';

/// The start of a field, in quotes, for a message. A zero byte in it would end the message.
std::string excerpt(std::string_view text);

/// Splits lines, reusing its memory. A row is valid until the next call.
class Splitter {
 public:
  /// At runs of spaces and tabs.
  Row words(std::string_view line);
  /// At `delimiter`, as spreadsheets do: cells may be quoted, and lose the spaces around them.
  Row cells(std::string_view line, char delimiter);
  /// Whichever of those suits `delimiter`, which may also be a space or `any_mark`.
  Row divide(std::string_view line, char delimiter);

 private:
  template <class Predicate>
  Row between_runs(std::string_view line, Predicate divides);
  std::string_view unquote(std::string_view& rest);

  std::vector<std::string_view> fields_;
  std::string unquoted_;
};

/// Whichever of comma, semicolon, tab and bar divides the most lines of `head` evenly.
char delimiter_of(std::string_view head);

/// Whether `line` has only delimiters, spaces and quotes, as a spreadsheet's empty row does.
bool is_blank_row(std::string_view line, char delimiter);
bool is_comment(std::string_view line);
/// Without the empty cells at its end.
Row filled_part(Row row);
std::string lower_case(std::string_view text);
bool same_letters(std::string_view a, std::string_view b);
/// Whether `text` is one of the space-separated `words`, in any letter case.
bool among(std::string_view text, std::string_view words);

/// `layout` says what the line should look like.
void expect_fields(Row row, std::size_t least, std::size_t most, std::string_view layout);

/// In `base`, or in hexadecimal after `0x`.
std::optional<std::uint64_t> try_number(std::string_view text, int base = 10);
std::uint64_t number(std::string_view text, std::string_view what, int base = 10);
inline std::uint64_t hexadecimal(std::string_view text, std::string_view what) {
  return number(text, what, 16);
}
/// A number of any kind: hexadecimal, negative, or with a fraction.
bool is_numeral(std::string_view text);
/// Seconds, with a decimal point or comma, as nanoseconds.
std::uint64_t seconds(std::string_view text);
/// `reads` and `writes` are as the `words` of `among`.
Operation operation(std::string_view text, std::string_view reads, std::string_view writes);
/// Refuses a product that does not fit.
std::uint64_t times(std::uint64_t count, std::uint64_t unit);

}  // namespace tessera::import
