#include "emulator/trace/pages.h"

#include <fmt/format.h>

#include "emulator/error.h"
#include "emulator/names.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/lines.h"

namespace tessera {
namespace {

/// A line without its comment and quotes. Empty also for the `*` lines of LIRS traces.
std::string_view content_of(std::string_view line) {
  line = trim(line.substr(0, line.find('#')));
  if (line.size() >= 2 && line.front() == '"' && line.back() == '"') {
    line = trim(line.substr(1, line.size() - 2));
  }
  return line == "*" ? std::string_view() : line;
}

std::optional<PageNumber> parse_page(std::string_view text) {
  const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
  return hexadecimal ? parse_unsigned(text.substr(2), 16) : parse_unsigned(text);
}

class PagesReader final : public TraceReader {
 public:
  PagesReader(std::unique_ptr<Input> input, StreamKind kind) : lines_(std::move(input)) {
    info_.streams.push_back({.kind = kind, .source = "pages"});
  }

  [[nodiscard]] const TraceInfo& info() const override { return info_; }

  bool fetch(Parcel& parcel) override {
    while (!builder_.full()) {
      const auto line = lines_.next();
      if (!line) {
        info_.truncated = lines_.truncated();
        break;
      }
      add(content_of(*line));
    }
    builder_.take(parcel.batch);
    return !parcel.batch.empty();
  }

 private:
  void add(std::string_view text) {
    if (const auto page = parse_page(text)) {
      builder_.add({.page = *page});
    } else if (!text.empty()) {
      throw Error(
          "line {}: '{:.40}' is not a page number; expected one decimal or 0x number below 2^64, "
          "or a # comment",
          lines_.number(), text);
    }
  }

  LineReader lines_;
  TraceInfo info_;
  BatchBuilder builder_{0, {}};
};

/// The format has one space, so each space of the stream gets a range of its own.
class PagesWriter final : public TraceWriter {
 public:
  explicit PagesWriter(ByteSink& sink) : sink_(sink) {}

  void write(const Batch& batch) override {
    fmt::memory_buffer text;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const std::uint64_t space = raw(batch.spaces[i]);
      all_spaces_ |= space;
      all_pages_ |= batch.pages[i];
      fmt::format_to(fmt::appender(text), "{}\n", space << page_bits | batch.pages[i]);
    }
    if (all_spaces_ != 0 && (all_pages_ >> page_bits != 0 || all_spaces_ >> space_bits != 0)) {
      throw Error("the pages format cannot keep this stream's spaces apart; use --to text or tsr");
    }
    sink_.write({text.data(), text.size()});
  }

 private:
  static constexpr unsigned page_bits = 44;
  static constexpr unsigned space_bits = 64 - page_bits;

  ByteSink& sink_;
  std::uint64_t all_spaces_ = 0;
  std::uint64_t all_pages_ = 0;
};

}  // namespace

/// One number among the first lines is enough: the reader then names any line that is wrong.
bool is_pages(std::string_view head) {
  constexpr int lines_tried = 8;
  LineReader lines = lines_of(head);
  int others = 0;
  while (const auto line = lines.next()) {
    const std::string_view text = content_of(*line);
    if (parse_page(text)) {
      return true;
    }
    if (!text.empty() && ++others == lines_tried) {
      break;
    }
  }
  return others == 0;
}

std::unique_ptr<TraceReader> read_pages(std::unique_ptr<Input> input, const ReadOptions& options) {
  return std::make_unique<PagesReader>(std::move(input),
                                       options.stream.value_or(StreamKind::page_cache));
}

std::unique_ptr<TraceWriter> write_pages(ByteSink& sink, const TraceInfo& /*info*/) {
  return std::make_unique<PagesWriter>(sink);
}

}  // namespace tessera
