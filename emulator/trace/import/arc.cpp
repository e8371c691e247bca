// The traces of Megiddo and Modha's ARC paper.
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Arc final : public Parser {
 public:
  static constexpr std::string_view name = "arc";

  [[nodiscard]] StreamInfo describe() const override { return {}; }

  void parse(std::string_view line, Records& records) override {
    const Row row = splitter_.words(line);
    expect_fields(row, 4, 4, "start count ignored number");
    number(row[2], "the ignored field");
    number(row[3], "a request number");
    records.add_pages({.page = number(row[0], "a page number")}, number(row[1], "a count"));
  }

 private:
  Splitter splitter_;
};

}  // namespace

InputFormat arc_format() { return format_of<Arc>(); }

}  // namespace tessera::import
