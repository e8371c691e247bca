// A reference string as textbooks print it: `7, 0, 1, 2, 0, 3`, or `A B C A`.
#include <set>

#include "emulator/trace/import/importer.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

/// Calls `take` with each id. Brackets and quotes may surround them, as in a list from Python.
void each_id(std::string_view line, auto take) {
  constexpr std::string_view marks = " \t,;|[](){}\"'";
  line = line.substr(0, line.find('#'));
  for (std::size_t start = line.find_first_not_of(marks); start != std::string_view::npos;) {
    const std::size_t end = line.find_first_of(marks, start);
    take(line.substr(start, end - start));
    start = line.find_first_not_of(marks, end);
  }
}

/// What the first lines hold, if they are taken as ids.
struct IdStats {
  std::size_t lines = 0;
  std::size_t ids = 0;
  std::size_t numbers = 0;
  std::size_t short_words = 0;
  std::size_t prefixed = 0;
  std::set<std::string, std::less<>> words;

  explicit IdStats(std::string_view head) {
    constexpr std::size_t lines_tried = 20;
    LineReader reader = lines_of(head);
    for (auto line = reader.next(); line && lines < lines_tried; line = reader.next()) {
      const std::size_t before = ids;
      each_id(*line, [&](std::string_view id) { add(id); });
      lines += ids > before ? 1 : 0;
    }
  }

  void add(std::string_view id) {
    ++ids;
    if (try_number(id.substr(id.starts_with('-') ? 1 : 0))) {
      ++numbers;
      prefixed += id.find_first_of("xX") == 1 ? 1 : 0;
    } else {
      short_words += id.size() <= 3 ? 1 : 0;
      words.emplace(id);
    }
  }
};

class ReferenceString final : public Parser {
 public:
  static constexpr std::string_view name = "reference-string";

  /// A short line could as well be the only row of a table, and several lines are likelier a table.
  static Proposals propose(std::string_view head) {
    constexpr std::size_t wider_than_a_table = 6;
    const IdStats stats(head);
    const bool of_words = stats.numbers == 0 && stats.words.size() < stats.ids;
    const bool wide = stats.ids >= stats.lines * wider_than_a_table;
    if (stats.ids < 2 || (stats.numbers < stats.ids && !of_words)) {
      return {};
    }
    const Evidence evidence =
        stats.lines > 1 ? Evidence::possible : (wide ? Evidence::lines : Evidence::content);
    Proposals proposals = propose_if(stats.lines == 1 || wide, name, evidence, stats.ids);
    for (Proposal& proposal : proposals) {
      proposal.reading.meaning = "each number or word is a page";
      if (stats.prefixed > 0) {
        proposal.doubt = "its numbers are taken as pages, but in hexadecimal they may be addresses";
      } else if (!wide || (of_words && stats.short_words < stats.ids)) {
        proposal.doubt = "its one line is taken as a list of pages";
      }
    }
    return proposals;
  }

  [[nodiscard]] StreamInfo describe() const override { return {}; }

  void parse(std::string_view line, Records& records) override {
    each_id(line, [&](std::string_view id) { records.add_pages({.page = records.page_of(id)}); });
  }
};

}  // namespace

InputFormat reference_string_format() { return format_of<ReferenceString>(); }

}  // namespace tessera::import
