// The output of Pin's pinatrace.
#include "emulator/base/error.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Pin final : public Parser {
 public:
  static constexpr std::string_view name = "pin";

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb, .fields = {.operation = true, .site = true}};
  }

  void parse(std::string_view line, Records& records) override {
    if (line.starts_with('#')) {
      return;
    }
    const Row row = splitter_.words(line);
    expect_fields(row, 3, SIZE_MAX, "0xIP: R or W 0xADDRESS [size [value]]");
    if (!row[0].ends_with(':')) {
      throw Error("expected a colon after {}", excerpt(row[0]));
    }
    const std::uint64_t instruction =
        hexadecimal(row[0].substr(0, row[0].size() - 1), "an address");
    records.add_bytes({.operation = operation(row[1], "R", "W"), .site = records.site(instruction)},
                      row[2] == "(nil)" ? 0 : hexadecimal(row[2], "an address"),
                      row.size() > 3 ? number(row[3], "a size") : 1);
  }

 private:
  Splitter splitter_;
};

}  // namespace

InputFormat pin_format() { return format_of<Pin>(); }

}  // namespace tessera::import
