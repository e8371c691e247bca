// Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "emulator/trace/bytes.h"

namespace tessera {

class LineReader {
 public:
  explicit LineReader(std::unique_ptr<Input> input);

  /// The next line that is not blank, without the spaces around it. Valid until the next call.
  std::optional<std::string_view> next();
  /// The same with its margins, for where a tab at either end stands for an empty cell.
  std::optional<std::string_view> next_whole();
  /// The number of the line last returned, from 1.
  [[nodiscard]] std::uint64_t number() const { return number_; }
  /// Whether the text was cut short. Its unfinished last line is then withheld.
  [[nodiscard]] bool truncated() const { return text_->truncated(); }

 private:
  std::optional<std::string_view> next_raw();

  std::unique_ptr<ByteSource> text_;
  std::string_view unread_;
  std::string carried_;  // The start of a line that straddles two blocks.
  std::uint64_t number_ = 0;
  bool after_carriage_return_ = false;
};

/// The lines of the first bytes of a file, for telling formats apart.
LineReader lines_of(std::string_view head);

/// The part of a text by which readings are judged.
struct FirstLines {
  std::string text;         ///< In UTF-8. Each line is whole, and has the number that it had.
  std::uint64_t count = 0;  ///< Blank ones too.
  bool whole = true;        ///< The file has no more.
};

FirstLines first_lines_of(std::string_view head);

}  // namespace tessera
