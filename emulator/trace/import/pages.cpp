// One page number on each line, in decimal or `0x` hexadecimal. It may be a negative key.
#include "emulator/base/names.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Pages final : public Parser {
 public:
  static constexpr std::string_view name = "pages";
  static constexpr std::string_view meaning = "each line is a page";

  static void check(const Sample& sample, Proposal& proposal) {
    const Column& column = sample.shape[0];
    if (column.looks_like_addresses()) {
      proposal.doubt = "it is taken as a list of pages, but its numbers look like byte addresses";
    } else if (column.padded && column.content == Content::decimal && !column.surely_decimal) {
      proposal.doubt =
          "its numbers are taken as decimal pages, but are padded as hexadecimal or binary ones "
          "are";
    }
  }

  [[nodiscard]] StreamInfo describe() const override { return {}; }

  void parse(std::string_view line, Records& records) override {
    if (const auto page = parse_unsigned(line)) {  // As nearly every line is.
      records.add_pages({.page = *page});
      return;
    }
    line = trim(line.substr(0, line.find('#')));
    if (line.size() >= 2 && line.front() == '"' && line.back() == '"') {
      line = trim(line.substr(1, line.size() - 2));
    }
    if (const auto key = line.starts_with('-') ? parse_unsigned(line.substr(1)) : std::nullopt) {
      records.remark("Negative keys, each taken as a page");
      records.add_pages({.page = 0 - *key});
    } else if (!line.empty() && line != "*") {  // LIRS traces have such lines.
      records.add_pages({.page = number(line, "a page number")});
    }
  }
};

}  // namespace

InputFormat pages_format() { return format_of<Pages>(); }

}  // namespace tessera::import
