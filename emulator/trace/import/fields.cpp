#include "emulator/trace/import/fields.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "emulator/base/error.h"
#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

}  // namespace

std::string excerpt(std::string_view text) { return "'" + printable(text.substr(0, 40)) + "'"; }

template <class Predicate>
Row Splitter::between_runs(std::string_view line, Predicate divides) {
  fields_.clear();
  for (const char* end = line.begin();;) {
    const char* start = std::find_if_not(end, line.end(), divides);
    if (start == line.end()) {
      return fields_;
    }
    end = std::find_if(start, line.end(), divides);
    fields_.emplace_back(start, end);
  }
}

Row Splitter::words(std::string_view line) {
  return between_runs(line, [](char c) { return c == ' ' || c == '\t'; });
}

Row Splitter::divide(std::string_view line, char delimiter) {
  if (delimiter == any_mark) {
    return between_runs(line, [](char c) { return c == ' ' || c == '\t' || c == ',' || c == ':'; });
  }
  if (delimiter != ' ') {
    return cells(line, delimiter);
  }
  return line.find('"') == std::string_view::npos ? words(line) : cells(trim(line), ' ');
}

Row Splitter::cells(std::string_view line, char delimiter) {
  fields_.clear();
  unquoted_.clear();
  unquoted_.reserve(line.size());  // So that earlier cells stay where they are.
  for (;;) {
    line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
    const bool quoted = line.starts_with('"');
    const std::string_view inside = quoted ? unquote(line) : "";
    const std::size_t end = line.find(delimiter);
    const std::string_view plain = trim(line.substr(0, end));
    if (quoted && !plain.empty()) {
      throw Error("{} follows a closing quote", excerpt(plain));
    }
    fields_.push_back(quoted ? trim(inside) : plain);
    if (end == std::string_view::npos) {
      return fields_;
    }
    line.remove_prefix(end + 1);
  }
}

std::string_view Splitter::unquote(std::string_view& rest) {
  const std::size_t start = unquoted_.size();
  for (;;) {
    const std::size_t quote = rest.find('"', 1);
    if (quote == std::string_view::npos) {
      throw Error("a quote is not closed; a cell cannot span lines");
    }
    unquoted_ += rest.substr(1, quote - 1);
    rest.remove_prefix(quote + 1);
    if (!rest.starts_with('"')) {
      return std::string_view(unquoted_).substr(start);
    }
    unquoted_ += '"';
  }
}

char delimiter_of(std::string_view head) {
  constexpr std::string_view candidates = ",;\t|";
  constexpr std::uint64_t lines_tried = 64;
  std::map<std::pair<char, std::size_t>, std::size_t> lines_with;
  std::pair<std::size_t, std::size_t> best{0, 0};
  char delimiter = ',';
  Splitter splitter;
  LineReader lines = lines_of(head);
  for (auto line = lines.next_whole(); line && lines.number() <= lines_tried;
       line = lines.next_whole()) {
    for (const char candidate : candidates) {
      try {
        const std::size_t cells = splitter.cells(*line, candidate).size();
        const std::pair score{++lines_with[{candidate, cells}], cells};
        if (cells > 1 && score > best) {
          best = score;
          delimiter = candidate;
        }
      } catch (const Error&) {
        continue;  // Its quotes do not fit this delimiter.
      }
    }
  }
  return delimiter;
}

bool is_blank_row(std::string_view line, char delimiter) {
  return std::ranges::all_of(line, [&](char c) {
    const bool divides = delimiter == any_mark ? c == ',' || c == ':' : c == delimiter;
    return divides || c == ' ' || c == '\t' || c == '"';
  });
}

bool is_comment(std::string_view line) {
  line = trim(line);
  const bool spreadsheet_error =
      line.starts_with('#') &&
      among(line.substr(0, line.find_first_of(",;\t")), "#n/a #ref! #value! #div/0! #name? #num!");
  return (line.starts_with('#') && !spreadsheet_error) || line.starts_with("// ") ||
         line.starts_with("% ");
}

Row filled_part(Row row) {
  while (!row.empty() && row.back().empty()) {
    row = row.first(row.size() - 1);
  }
  return row;
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  std::ranges::transform(lowered, lowered.begin(), lower);
  return lowered;
}

bool same_letters(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return lower(x) == lower(y); });
}

bool among(std::string_view text, std::string_view words) {
  while (!words.empty()) {
    const std::string_view word = words.substr(0, words.find(' '));
    if (same_letters(text, word)) {
      return true;
    }
    words.remove_prefix(std::min(word.size() + 1, words.size()));
  }
  return false;
}

void expect_fields(Row row, std::size_t least, std::size_t most, std::string_view layout) {
  if (row.size() < least || row.size() > most) {
    throw Error("it has {}; expected `{}`", counted(row.size(), "field"), layout);
  }
}

std::optional<std::uint64_t> try_number(std::string_view text, int base) {
  if (base == 10 && text.ends_with(".0")) {  // As data frames write a whole number.
    return parse_unsigned(text.substr(0, text.size() - 2));
  }
  const bool prefixed = text.starts_with("0x") || text.starts_with("0X");
  return prefixed ? parse_unsigned(text.substr(2), 16) : parse_unsigned(text, base);
}

std::uint64_t number(std::string_view text, std::string_view what, int base) {
  if (const auto value = try_number(text, base)) {
    return *value;
  }
  throw Error("{} is not {}; expected a {} number below 2^64", excerpt(text), what,
              base == 16 ? "hexadecimal" : "whole decimal or 0x");
}

bool is_numeral(std::string_view text) {
  return try_number(text, 16) ||
         (text.find_first_of("0123456789") < 2 &&
          text.find_first_not_of("0123456789.,eE+-") == std::string_view::npos);
}

std::uint64_t seconds(std::string_view text) {
  std::string digits(text);
  std::replace(digits.begin(), digits.end(), ',', '.');
  double value = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, value);
  if (error != std::errc{} || stop != end || !(value >= 0 && value < 9e9)) {
    throw Error("{} is not a time in seconds", excerpt(text));
  }
  return static_cast<std::uint64_t>(std::llround(value * 1e9));
}

Operation operation(std::string_view text, std::string_view reads, std::string_view writes) {
  if (among(text, reads)) {
    return Operation::read;
  }
  if (among(text, writes)) {
    return Operation::write;
  }
  throw Error("{} is neither a read ({}) nor a write ({})", excerpt(text), reads, writes);
}

std::uint64_t times(std::uint64_t count, std::uint64_t unit) {
  std::uint64_t product = 0;
  if (__builtin_mul_overflow(count, unit, &product)) {
    throw Error("{} is too large: times {} it does not fit in 64 bits", count, unit);
  }
  return product;
}

}  // namespace tessera::import
