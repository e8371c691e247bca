// Dinero's text input, traditional and extended.
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Din final : public Parser {
 public:
  static constexpr std::string_view name = "din";

  explicit Din(const Context& context) : named_(!context.options.format.empty()) {}

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb, .fields = {.operation = true}};
  }

  [[nodiscard]] bool has_fetches() const override { return true; }

  void parse(std::string_view line, Records& records) override {
    const Row row = splitter_.words(line);
    const bool extended = !try_number(row[0]);
    // Dinero ignores the rest of a line, but unless the user said so, that is some other table.
    const std::size_t fields = extended ? 3 : 2;
    expect_fields(row, fields, named_ ? SIZE_MAX : fields,
                  "0, 1 or 2 address`, or `r, w or i address size");
    const std::uint64_t address = hexadecimal(row[1], "an address");
    const std::uint64_t size = extended ? hexadecimal(row[2], "a size") : 1;
    if (among(row[0], "2 i")) {
      records.add_fetch({}, address, size);
    } else if (among(row[0], "3 4 5 m c v")) {
      records.skip("miscellaneous, copy-back and invalidate records");
    } else {
      records.add_bytes({.operation = operation(row[0], "0 r", "1 w")}, address, size);
    }
  }

 private:
  bool named_;
  Splitter splitter_;
};

}  // namespace

InputFormat din_format() { return format_of<Din>(); }

}  // namespace tessera::import
