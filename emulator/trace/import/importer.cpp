#include "emulator/trace/import/importer.h"

#include "emulator/base/error.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

TraceInfo info_of(const Parser& parser, const Decision& decision) {
  StreamInfo stream = parser.describe();
  stream.source = decision.options.format;
  stream.kind = decision.options.stream.value_or(stream.kind);
  if (decision.doubt) {
    stream.notes.insert(stream.notes.begin(),
                        fmt::format("The file may be misread: {}.", decision.doubt->reason));
  }
  return {.streams = {stream}};
}

std::optional<std::string_view> next_line(LineReader& lines, const Parser& parser) {
  return parser.tabular() ? lines.next_whole() : lines.next();
}

class Importer final : public TraceReader {
 public:
  Importer(std::unique_ptr<Parser> parser, std::unique_ptr<Input> input, const Decision& decision)
      : parser_(std::move(parser)),
        decision_(decision),
        info_(info_of(*parser_, decision)),
        records_(info_.streams[0], decision.options.fetches),
        record_(parser_->record_size(), '\0') {
    if (record_.empty()) {
      lines_.emplace(std::move(input));
    } else {
      input_ = std::move(input);
    }
  }

  [[nodiscard]] const TraceInfo& info() const override { return info_; }
  [[nodiscard]] bool has_fetches() const override { return parser_->has_fetches(); }
  [[nodiscard]] const Doubt* doubt() const override {
    return decision_.doubt ? &*decision_.doubt : nullptr;
  }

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
        records_.finish(decision_.spell);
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
    if (size == record_.size() && skip_bytes(parser_->payload_size(record_))) {
      return record_;
    }
    info_.truncated = size > 0;
    return std::nullopt;
  }

  /// False if the input ends first.
  bool skip_bytes(std::size_t count) {
    while (count > 0 && !input_->at_hand().empty()) {
      const std::size_t step = std::min(count, input_->at_hand().size());
      input_->skip(step);
      count -= step;
    }
    return count == 0;
  }

  void parse(std::string_view item) {
    try {
      parser_->parse(item, records_);
    } catch (const Error& error) {
      if (decision_.refusal) {
        throw UnclearTrace(*decision_.refusal);
      }
      Error located("{} {}: {} (read as {})", lines_ ? "line" : "record",
                    lines_ ? lines_->number() : record_number_, error.cause(),
                    info_.streams[0].source);
      located.set_remedy(error.remedy());
      throw located;
    }
  }

  std::unique_ptr<Parser> parser_;
  Decision decision_;
  TraceInfo info_;
  Records records_;
  std::optional<LineReader> lines_;
  std::unique_ptr<Input> input_;
  std::string record_;
  std::uint64_t record_number_ = 0;
  bool ended_ = false;
};

}  // namespace

LineCount count_lines(MakeParser make, std::string_view head) {
  constexpr std::uint64_t lines_tried = 200;
  const Decision decision{.detected = true};  // No parser of lines spells out options.
  const auto parser = make({head, decision});
  StreamInfo stream = parser->describe();
  Records records(stream, true);
  LineReader lines = lines_of(head);
  LineCount count;
  for (std::optional<std::string_view> line;
       count.good + count.wrong < lines_tried && (line = next_line(lines, *parser));) {
    const std::uint64_t before = records.count();
    try {
      parser->parse(*line, records);
      count.good += records.count() > before ? 1 : 0;
    } catch (const Error&) {
      ++count.wrong;
    }
  }
  return count;
}

std::unique_ptr<TraceReader> open_import(MakeParser make, std::unique_ptr<Input> input,
                                         const Decision& decision) {
  auto parser = make({input->peek(head_size), decision});
  return std::make_unique<Importer>(std::move(parser), std::move(input), decision);
}

Proposals propose_if(bool fits, std::string_view format, Evidence evidence, std::uint64_t lines) {
  if (!fits) {
    return {};
  }
  return {
      {.reading = {{.format = std::string(format)}, fmt::format("it is in the {} format", format)},
       .evidence = evidence,
       .lines = lines}};
}

}  // namespace tessera::import
