// The Storage Performance Council's block traces. Each unit is a file.
#include <fmt/core.h>

#include "emulator/trace/import/table.h"

namespace tessera::import {
namespace {

class Spc final : public FixedTable {
 public:
  static constexpr std::string_view name = "spc";
  using FixedTable::FixedTable;

 private:
  void parse_row(Row row, Records& records) override {
    constexpr std::uint64_t sector = 512;
    expect_fields(row, 5, SIZE_MAX, "unit,sector,bytes,r or w,seconds");
    const Reference like{.space = records.file(fmt::format("unit {}", number(row[0], "a unit"))),
                         .operation = operation(row[3], "r", "w"),
                         .time = records.since_start(seconds(row[4]))};
    records.add_bytes(like, times(number(row[1], "a sector"), sector), number(row[2], "a size"));
  }
};

}  // namespace

InputFormat spc_format() { return format_of<Spc>(); }

}  // namespace tessera::import
