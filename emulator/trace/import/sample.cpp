#include "emulator/trace/import/sample.h"

#include "emulator/base/error.h"
#include "emulator/trace/import/fields.h"
#include "emulator/trace/import/lines.h"
#include "emulator/trace/import/operations.h"

namespace tessera::import {
namespace {

bool is_numeric(const Column& column) { return column.content != Content::text; }

bool is_free_text(const Column& column) {
  return !is_numeric(column) && !column.has_operation_words();
}

bool any_column(const Shape& shape, auto holds) {
  return std::ranges::any_of(shape.columns, holds);
}

}  // namespace

Sample::Sample(std::string_view head, bool several_columns) {
  const FirstLines first = first_lines_of(head);
  std::string uncommented;
  for (LineReader reader = lines_of(first.text); const auto line = reader.next_whole();) {
    text_.emplace_back(*line);
    uncommented += is_comment(*line) ? "" : text_.back() + "\n";
  }
  divide_at(delimiter_of(uncommented.empty() ? first.text : uncommented));

  // Other marks are tried only on a column of text, which may be several fields run together.
  const auto has_operations = [](const Sample& sample) {
    return any_column(sample.shape, &Column::has_operation_words);
  };
  if (!any_column(shape, is_free_text)) {
    return;
  }
  if (shape.width < 2 || delimiter == '\t') {
    Sample spaced = *this;
    spaced.divide_at(' ');
    const bool all_parse = spaced.shape.regular && !any_column(spaced.shape, is_free_text);
    if (shape.width < 2 ? several_columns || spaced.suits_spaces() : all_parse) {
      *this = std::move(spaced);
    }
  }
  if (any_column(shape, is_free_text) && !has_operations(*this)) {
    Sample marked = *this;
    marked.divide_at(any_mark);
    if (has_operations(marked) && !any_column(marked.shape, is_free_text)) {
      *this = std::move(marked);
    }
  }
}

void Sample::divide_at(char mark) {
  constexpr std::size_t most_headings = 20;
  constexpr std::size_t rows_compared = 64;
  delimiter = mark;
  lines.clear();
  rows.clear();
  Splitter splitter;
  for (const std::string& line : text_) {
    if (is_blank_row(line, mark)) {
      continue;
    }
    lines.push_back(line);
    try {
      const Row row = splitter.divide(line, mark);
      rows.emplace_back(row.begin(), row.end());
    } catch (const Error&) {
      rows.push_back({line});  // A title may have any quotes.
    }
  }
  const Shape later =
      shape_from(rows.size() -
                 std::min({rows.size(), std::max<std::size_t>(rows.size() / 2, 1), rows_compared}));
  first_data = 0;
  for (std::size_t headings = 0;
       first_data < rows.size() && headings < most_headings && is_heading(first_data, later);) {
    headings += is_comment(lines[first_data++]) ? 0 : 1;
  }
  first_data = first_data < rows.size() ? first_data : 0;
  shape = shape_from(first_data);
}

bool Sample::is_heading(std::size_t row, const Shape& later) const {
  const Cells& cells = rows[row];
  if (is_comment(lines[row]) || cells.size() + 1 < later.width ||
      (cells.size() == 1 && later.width > 1)) {
    return true;
  }
  bool lacks_number = false;
  bool has_number = false;
  bool lacks_operation = false;
  bool has_operation = false;
  for (std::size_t i = 0; i < std::min(cells.size(), later.width); ++i) {
    if (is_numeric(later[i]) && (!cells[i].empty() || later[i].filled == later.rows)) {
      (is_numeral(cells[i]) ? has_number : lacks_number) = true;
    } else if (later[i].operations == 1) {
      (action_of(cells[i]) != Action::unknown ? has_operation : lacks_operation) = true;
    }
  }
  // A row with an operation and some of its numbers is data, and its reader says what is wrong.
  return has_number || lacks_number ? lacks_number && !(has_number && has_operation)
                                    : lacks_operation;
}

bool Sample::has_its_numbers(std::size_t row) const {
  return any_column(shape, is_numeric) && !is_heading(row, shape);
}

/// Spaces may also be inside the ids of a single column. Then its header is a single word.
bool Sample::suits_spaces() const {
  const bool under_one_word =
      first_data == 1 && rows[0].size() == 1 && !is_comment(lines[0]) && is_free_text(shape[0]);
  return shape.width > 1 && !under_one_word &&
         !std::all_of(shape.columns.begin(), shape.columns.begin() + std::ptrdiff_t(shape.width),
                      is_free_text);
}

Shape Sample::shape_from(std::size_t first) const {
  std::vector<const Cells*> data;
  for (std::size_t row = first; row < rows.size(); ++row) {
    if (!is_comment(lines[row])) {
      data.push_back(&rows[row]);
    }
  }
  return shape_of(data);
}

}  // namespace tessera::import
