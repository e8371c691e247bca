// One page number on each line, in decimal or `0x` hexadecimal.
#include "emulator/base/names.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Pages final : public Parser {
 public:
  static constexpr std::string_view name = "pages";

  [[nodiscard]] StreamInfo describe() const override { return {}; }

  void parse(std::string_view line, Records& records) override {
    line = trim(line.substr(0, line.find('#')));
    if (line.size() >= 2 && line.front() == '"' && line.back() == '"') {
      line = trim(line.substr(1, line.size() - 2));
    }
    if (!line.empty() && line != "*") {  // LIRS traces have such lines.
      records.add_pages({.page = number(line, "a page number")});
    }
  }
};

}  // namespace

InputFormat pages_format() { return format_of<Pages>(); }

}  // namespace tessera::import
