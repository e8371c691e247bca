// The Storage Performance Council's block traces. Each unit is a file.
#include <fmt/core.h>

#include "emulator/trace/import/fixed_table.h"

namespace tessera::import {
namespace {

class Spc final : public FixedTable {
 public:
  static constexpr std::string_view name = "spc";
  static constexpr std::string_view meaning = "each line is a unit, a sector and a length in bytes";
  using FixedTable::FixedTable;

  static void check(const Sample& sample, Proposal& proposal) {
    const Shape& shape = sample.shape;
    if (shape.width < 5) {
      return;
    }
    const Column& unit = shape[0];
    const Column& start = shape[1];
    // Such a header would do for CSV too, which might not know the name of the unit.
    if (sample.first_data > 0 && sample.rows[sample.first_data - 1].size() > 1 &&
        among(sample.rows[sample.first_data - 1][1], "lba sector") &&
        shape[2].aligned(sector_size)) {
      proposal.evidence = Evidence::telling_lines;
    } else if (unit.rising && unit.distinct > 32) {
      proposal.evidence = Evidence::possible;
    } else if (start.distinct > 2 && start.aligned(sector_size)) {
      proposal.doubt = "column 2 is taken as a sector, but it looks like an offset in bytes";
    } else if (!shape[2].aligned(sector_size)) {
      proposal.doubt = "column 3 is taken as a length in bytes, but it is not of whole sectors";
    }
  }

 private:
  void parse_row(Row row, Records& records) override {
    expect_fields(row, 5, SIZE_MAX, "unit,sector,bytes,r or w,seconds");
    const Reference like{.space = records.file(fmt::format("unit {}", number(row[0], "a unit"))),
                         .operation = operation(row[3], "r", "w"),
                         .time = records.since_start(seconds(row[4]))};
    records.add_bytes(like, times(number(row[1], "a sector"), sector_size),
                      number(row[2], "a size"));
  }
};

}  // namespace

InputFormat spc_format() { return format_of<Spc>(); }

}  // namespace tessera::import
