// The traces of Megiddo and Modha's ARC paper.
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

/// The starts of a scan rise too, but each is past the end of the request before it.
bool starts_with_time(const Shape& shape) {
  const std::vector<std::uint64_t>& starts = shape[0].values;
  const std::vector<std::uint64_t>& counts = shape[1].values;
  std::size_t overlaps = 0;
  for (std::size_t i = 1; i < std::min(starts.size(), counts.size()); ++i) {
    overlaps += starts[i] - starts[i - 1] < counts[i - 1] ? 1 : 0;
  }
  // A clock may also be far ahead of small ids, and then the ranges do not overlap.
  const bool varied_counts = shape[1].distinct > 4 && !shape[1].aligned(2);
  return shape[0].falls == 0 && shape.rows > 3 &&
         (overlaps * 2 > shape.rows || (varied_counts && shape[2].most > 0));
}

class Arc final : public Parser {
 public:
  static constexpr std::string_view name = "arc";
  static constexpr std::string_view meaning = "each line is a first page and a number of pages";

  /// The third field never changes, and the fourth numbers the requests or is always 0.
  static void check(const Sample& sample, Proposal& proposal) {
    constexpr std::uint64_t longest_usual_request = 4096;
    const Shape& shape = sample.shape;
    if (shape.width != 4 || !std::ranges::all_of(shape.columns, &Column::is_whole)) {
      proposal.evidence = Evidence::possible;
      return;
    }
    const bool constant_third = shape[2].distinct == 1;
    const bool numbered = shape[3].distinct == shape.rows && shape[3].falls == 0 &&
                          shape[3].most - shape[3].least < shape.rows;
    if (starts_with_time(shape) || !(constant_third || numbered)) {
      proposal.evidence = Evidence::possible;
    } else if (shape[2].most > 0 || shape[3].falls > 1 || shape[1].most > longest_usual_request) {
      proposal.doubt = "it has the four columns of an ARC trace, but not their usual values";
    }
  }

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
