#include "emulator/trace/import/importer.h"

#include "emulator/base/error.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

TraceInfo info_of(const Parser& parser, std::string_view name, const ReadOptions& options) {
  StreamInfo stream = parser.describe();
  stream.source = name;
  stream.kind = options.stream.value_or(stream.kind);
  return {.streams = {stream}};
}

std::optional<std::string_view> next_line(LineReader& lines, const Parser& parser) {
  return parser.tabular() ? lines.next_whole() : lines.next();
}

class Importer final : public TraceReader {
 public:
  Importer(std::string_view name, std::unique_ptr<Parser> parser, std::unique_ptr<Input> input,
           const ReadOptions& options)
      : parser_(std::move(parser)),
        info_(info_of(*parser_, name, options)),
        records_(info_.streams[0], options.fetches),
        record_(parser_->record_size(), '\0') {
    if (record_.empty()) {
      lines_.emplace(std::move(input));
    } else {
      input_ = std::move(input);
    }
  }

  [[nodiscard]] const TraceInfo& info() const override { return info_; }
  [[nodiscard]] bool has_fetches() const override { return parser_->has_fetches(); }

  bool fetch(Parcel& parcel) override {
    while (!ended_ && !records_.batch_ready()) {
      if (!lines_ && parse_many()) {
        continue;
      }
      if (const auto item = lines_ ? next_line(*lines_, *parser_) : next_record()) {
        parse(*item);
      } else {
        ended_ = true;
        info_.truncated |=
            !parser_->complete() || (lines_ ? lines_->truncated() : input_->truncated());
        records_.finish();
      }
    }
    records_.take(parcel.batch);
    return !parcel.batch.empty();
  }

 private:
  bool parse_many() {
    const std::size_t count = parser_->parse_many(input_->at_hand(), records_);
    input_->skip(count * record_.size());
    record_number_ += count;
    return count > 0;
  }

  std::optional<std::string_view> next_record() {
    const std::size_t size = input_->read(record_);
    ++record_number_;
    if (size == record_.size()) {
      return record_;
    }
    info_.truncated = size > 0;
    return std::nullopt;
  }

  void parse(std::string_view item) {
    try {
      parser_->parse(item, records_);
    } catch (const Error& error) {
      Error located("{} {}: {} (read as {})", lines_ ? "line" : "record",
                    lines_ ? lines_->number() : record_number_, error.cause(),
                    info_.streams[0].source);
      located.set_remedy(error.remedy());
      throw located;
    }
  }

  std::unique_ptr<Parser> parser_;
  TraceInfo info_;
  Records records_;
  std::optional<LineReader> lines_;
  std::unique_ptr<Input> input_;
  std::string record_;
  std::uint64_t record_number_ = 0;
  bool ended_ = false;
};

}  // namespace

// A wrong line does not count against a format, so that its reader gets to say what is wrong.
std::uint64_t count_good_lines(MakeParser make, const Context& context) {
  constexpr int lines_tried = 200;
  const auto parser = make(context);
  StreamInfo stream = parser->describe();
  Records records(stream, true);
  LineReader lines = lines_of(context.head);
  int tried = 0;
  for (std::optional<std::string_view> line;
       tried < lines_tried && (line = next_line(lines, *parser));) {
    const std::uint64_t before = records.count();
    try {
      parser->parse(*line, records);
      tried += records.count() > before ? 1 : 0;
    } catch (const Error&) {
      ++tried;
    }
  }
  return records.count();
}

std::unique_ptr<TraceReader> open_import(std::string_view name, MakeParser make,
                                         std::unique_ptr<Input> input, const ReadOptions& options) {
  auto parser = make({input->peek(head_size), options});
  return std::make_unique<Importer>(name, std::move(parser), std::move(input), options);
}

}  // namespace tessera::import
