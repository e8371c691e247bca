#include "emulator/trace/import/lines.h"

#include <boost/locale/utf.hpp>

#include <algorithm>
#include <bit>
#include <iterator>
#include <utility>

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/base/names.h"
#include "emulator/trace/format.h"
#include "emulator/trace/memory.h"

namespace tessera {
namespace {

namespace utf = boost::locale::utf;

constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

class Utf16Source final : public ByteSource {
 public:
  Utf16Source(std::unique_ptr<Input> input, std::endian order)
      : input_(std::move(input)), order_(order) {}

  std::string_view next() override {
    text_.clear();
    while (text_.size() < block_size && read_unit()) {
      auto unit = pending_.cbegin();
      const utf::code_point code = utf::utf_traits<char16_t>::decode(unit, pending_.cend());
      if (code != utf::incomplete) {
        utf::utf_traits<char>::encode(code == utf::illegal ? U'\ufffd' : code,
                                      std::back_inserter(text_));
        pending_.clear();
      }
    }
    return text_;
  }

  [[nodiscard]] bool truncated() const override { return odd_byte_ || input_->truncated(); }

 private:
  static constexpr std::size_t block_size = 64 << 10;

  bool read_unit() {
    std::array<char, 2> bytes{};
    const std::size_t count = input_->read(bytes);
    if (count < bytes.size()) {
      odd_byte_ = odd_byte_ || count == 1;
      return false;
    }
    if (order_ != std::endian::native) {
      std::swap(bytes[0], bytes[1]);
    }
    pending_ += std::bit_cast<char16_t>(bytes);
    return true;
  }

  std::unique_ptr<Input> input_;
  std::endian order_;
  std::u16string pending_;
  std::string text_;
  bool odd_byte_ = false;
};

/// Without a mark, UTF-16 shows in the zero byte of its first character, which is ASCII.
std::unique_ptr<ByteSource> as_utf8(std::unique_ptr<Input> input) {
  const std::string_view start = input->peek(2);
  if (start == "\xff\xfe" || (start.size() == 2 && start[0] != 0 && start[1] == 0)) {
    return std::make_unique<Utf16Source>(std::move(input), std::endian::little);
  }
  if (start == "\xfe\xff" || (start.size() == 2 && start[0] == 0 && start[1] != 0)) {
    return std::make_unique<Utf16Source>(std::move(input), std::endian::big);
  }
  return input;
}

}  // namespace

LineReader::LineReader(std::unique_ptr<Input> input) : text_(as_utf8(std::move(input))) {}

std::optional<std::string_view> LineReader::next() {
  const auto line = next_whole();
  return line ? std::optional(trim(*line)) : std::nullopt;
}

std::optional<std::string_view> LineReader::next_whole() {
  const std::uint64_t last = number_;
  while (auto line = next_raw()) {
    ++number_;
    // Files that were joined with `cat` have marks in the middle.
    while (line->starts_with(utf8_mark)) {
      line->remove_prefix(utf8_mark.size());
    }
    if (!trim(*line).empty()) {
      return line;
    }
    if (number_ - last > limit::blank_lines) {
      throw Error("over {} blank lines follow line {}; is this a trace?",
                  with_commas(limit::blank_lines), last);
    }
  }
  return std::nullopt;
}

std::optional<std::string_view> LineReader::next_raw() {
  carried_.clear();
  while (!unread_.empty() || !(unread_ = text_->next()).empty()) {
    if (std::exchange(after_carriage_return_, false) && unread_.front() == '\n') {
      unread_.remove_prefix(1);
      continue;
    }
    const auto* end =
        std::find_if(unread_.begin(), unread_.end(), [](char c) { return c == '\n' || c == '\r'; });
    const std::string_view piece(unread_.begin(), end);
    if (carried_.size() + piece.size() > raw(limit::line)) {
      throw Error("line {} is longer than {}; is this a text file?", number_ + 1,
                  rounded_bytes(limit::line));
    }
    if (end == unread_.end()) {
      carried_ += std::exchange(unread_, {});
      continue;
    }
    after_carriage_return_ = *end == '\r';
    unread_.remove_prefix(piece.size() + 1);
    return carried_.empty() ? piece : std::string_view(carried_ += piece);
  }
  if (carried_.empty() || truncated()) {
    return std::nullopt;
  }
  return carried_;
}

LineReader lines_of(std::string_view head) {
  return LineReader(std::make_unique<Input>(std::make_unique<MemorySource>(head)));
}

FirstLines first_lines_of(std::string_view head) {
  constexpr std::size_t most = 1000;
  FirstLines first{.whole = head.size() < head_size};
  LineReader lines = lines_of(head);
  std::size_t taken = 0;
  std::size_t last_start = 0;
  while (const auto line = lines.next_whole()) {
    if (taken++ == most) {
      first.whole = false;
      return first;
    }
    first.text.append(lines.number() - first.count - 1, '\n');
    last_start = first.text.size();
    first.text.append(*line).push_back('\n');
    first.count = lines.number();
  }
  if (!first.whole && taken > 1) {  // The head may end inside its last line.
    first.text.resize(last_start);
    --first.count;
  }
  return first;
}

}  // namespace tessera
