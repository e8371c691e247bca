// The output of `perf mem report -D`, divided by spaces or by the separator of its -x.
#include "emulator/trace/import/importer.h"
#include "emulator/trace/import/lines.h"
#include "emulator/trace/import/perf_samples.h"

namespace tessera::import {
namespace {

/// Whichever marks divide it, and however a spreadsheet has quoted it.
bool is_dump_header(std::string_view line) {
  if (line.substr(0, 2).find('#') == std::string_view::npos) {
    return false;
  }
  std::string letters = lower_case(line.substr(0, 80));
  std::erase_if(letters, [](char c) { return c != '#' && (c < 'a' || c > 'z'); });
  return letters.starts_with("#pidtidipaddr");
}

/// Where perf divides by spaces, it prints `0x016` before the address in place of padding it.
std::string_view without_stray_digits(std::string_view address) {
  constexpr std::string_view stray = "0x016";
  return address.size() > stray.size() && same_letters(address.substr(0, stray.size()), stray)
             ? address.substr(stray.size())
             : address;
}

class PerfMem final : public Parser {
 public:
  static constexpr std::string_view name = "perf-mem";

  static Proposals propose(std::string_view head) {
    constexpr std::uint64_t lines_tried = 20;
    LineReader lines = lines_of(head);
    auto line = lines.next();
    while (line && lines.number() < lines_tried && !is_dump_header(*line)) {
      line = lines.next();
    }
    return propose_if(line && is_dump_header(*line), name, Evidence::signature);
  }

  explicit PerfMem(const Context& context) : in_data_(propose(context.head).empty()) {}

  [[nodiscard]] StreamInfo describe() const override { return sampled_stream(); }

  void parse(std::string_view line, Records& records) override {
    if (is_dump_header(line)) {
      in_data_ = true;
      return;
    }
    if (!in_data_ || line.starts_with('#')) {
      records.skip(in_data_ ? "comments" : "lines above the data");
      return;
    }
    // The mark after the pid is the separator. A symbol, which comes last, may hold any mark.
    const std::size_t mark = line.find_first_of(",;|:");
    const bool marked = mark != std::string_view::npos && line.find_first_of("xX") > mark;
    if (is_blank_row(line, marked ? line[mark] : ' ')) {
      return;
    }
    const Row row = marked ? splitter_.cells(line, line[mark]) : splitter_.divide(line, ' ');
    expect_fields(row, 6, SIZE_MAX, "pid tid ip address weight source symbol");
    add_sample({.process = static_cast<std::uint32_t>(number(row[0], "a pid")),
                .thread = static_cast<std::uint32_t>(number(row[1], "a tid")),
                .site = records.site(hexadecimal(row[2], "an address"))},
               hexadecimal(without_stray_digits(row[3]), "a data address"), records);
  }

 private:
  Splitter splitter_;
  bool in_data_;
};

}  // namespace

InputFormat perf_mem_format() { return format_of<PerfMem>(); }

}  // namespace tessera::import
