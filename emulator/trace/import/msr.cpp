// The MSR Cambridge block traces. Each host and disk is a file.
#include <fmt/core.h>

#include "emulator/trace/import/fixed_table.h"

namespace tessera::import {
namespace {

class Msr final : public FixedTable {
 public:
  static constexpr std::string_view name = "msr";
  /// Its usual header would do for CSV too, which would not tell the hosts apart.
  static constexpr Evidence evidence = Evidence::telling_lines;
  using FixedTable::FixedTable;

 private:
  void parse_row(Row row, Records& records) override {
    constexpr std::uint64_t nanoseconds_per_tick = 100;
    expect_fields(row, 7, 7, "time,host,disk,Read or Write,offset,bytes,latency");
    const std::string disk =
        fmt::format("{}:{}", lower_case(row[1]), number(row[2], "a disk number"));
    const Reference like{
        .space = records.file(disk),
        .operation = operation(row[3], "read", "write"),
        .time = records.since_start(times(number(row[0], "a time"), nanoseconds_per_tick))};
    records.add_bytes(like, number(row[4], "an offset"), number(row[5], "a size"));
  }
};

}  // namespace

InputFormat msr_format() { return format_of<Msr>(); }

}  // namespace tessera::import
