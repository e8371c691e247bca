// Dinero's text input, traditional and extended.
#include <bit>

#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

/// A column of other things than sizes in hexadecimal: cycles, values, or sizes in decimal.
bool rules_out_sizes(const Column& column) {
  const bool decimal = column.content == Content::decimal && column.most >= 16 &&
                       column.share(std::has_single_bit<std::uint64_t>) == 1;
  return decimal || (column.rising && column.distinct > 8) || column.most > raw(base_page) ||
         column.surely_decimal;
}

/// An instruction may have any length, and data comes in powers of two.
bool has_usual_sizes(const Sample& sample) {
  const auto usual = [](const Cells& row) {
    return row.size() < 3 || !among(row[0], "r w") ||
           std::popcount(try_number(row[2], 16).value_or(0)) <= 1;
  };
  return std::ranges::count_if(sample.rows, usual) * 10 >= std::ssize(sample.rows) * 9;
}

/// Otherwise the column may well number processes or cores.
bool has_usual_labels(const Shape& shape) {
  const Column& labels = shape[0];
  const std::vector<std::uint64_t>& addresses = shape[1].values;
  std::map<PageNumber, unsigned> labels_on;
  for (std::size_t i = 0; i < std::min(labels.values.size(), addresses.size()); ++i) {
    labels_on[addresses[i] >> base_page_shift] |= 1U
                                                  << std::min<std::uint64_t>(labels.values[i], 3);
  }
  const auto pages_with = [&](unsigned mask) {
    return std::ranges::count_if(labels_on,
                                 [=](const auto& page) { return (page.second & mask) == mask; });
  };
  constexpr unsigned written = 1U << 1U;
  constexpr unsigned fetched = 1U << 2U;
  const bool overwrites_its_code =
      pages_with(written | fetched) > 1 && pages_with(written | fetched) * 4 > pages_with(fetched);
  return (labels.least == 0 || labels.distinct == 1) && !overwrites_its_code &&
         labels.share([](std::uint64_t label) { return label > 2; }) < 0.1;
}

class Din final : public Parser {
 public:
  static constexpr std::string_view name = "din";
  static constexpr std::string_view meaning =
      "each line is Dinero's label and address, with all numbers in hexadecimal";

  static void check(const Sample& sample, Proposal& proposal) {
    const Shape& shape = sample.shape;
    const bool extended = shape.width > 0 && !shape[0].is_whole();
    if (shape.width != (extended ? 3 : 2) || shape[1].surely_decimal ||
        (extended && rules_out_sizes(shape[2]))) {
      proposal.evidence = Evidence::possible;
    } else if (extended ? !has_usual_sizes(sample) : !has_usual_labels(shape)) {
      proposal.doubt = fmt::format("it has the columns of a Dinero trace, but not its usual {}",
                                   extended ? "sizes" : "labels");
    } else if (shape[1].content == Content::decimal && !shape[1].aligned(1000) &&
               !shape[1].padded) {
      proposal.doubt = "its addresses are taken as hexadecimal, but none has a letter";
    } else if (shape[1].distinct > 8 && shape[1].most < raw(base_page)) {
      proposal.doubt = "column 2 is taken as an address, but all of them are in one page";
    }
  }

  explicit Din(const Context& context) : named_(!context.decision.detected) {}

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
