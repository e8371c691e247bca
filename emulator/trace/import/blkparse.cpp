// The default output of blkparse.
#include "emulator/base/error.h"
#include "emulator/trace/import/block_stage.h"
#include "emulator/trace/import/importer.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

/// Every event starts with its device, as `8,0`.
bool is_event(Row row) {
  const std::size_t comma = row[0].find(',');
  return comma != std::string_view::npos && try_number(row[0].substr(0, comma)) &&
         try_number(row[0].substr(comma + 1));
}

class Blkparse final : public Parser {
 public:
  static constexpr std::string_view name = "blkparse";

  explicit Blkparse(const Context& context) {
    LineReader lines = lines_of(context.head);
    for (auto line = lines.next(); line && !stage_.is_settled(); line = lines.next()) {
      if (const Row row = splitter_.words(*line); row.size() > 5 && is_event(row)) {
        stage_.notice(action_in(row));
      }
    }
  }

  [[nodiscard]] StreamInfo describe() const override { return stage_.describe(); }

  void parse(std::string_view line, Records& records) override {
    const Row row = splitter_.words(line);
    const bool event = is_event(row);
    in_summary_ =
        !event && (in_summary_ || line.starts_with("CPU") || among(row[0], "Total Throughput"));
    if (in_summary_ || among(row[0], "Input")) {
      records.skip("lines of summary");
      return;
    }
    if (!event) {
      throw Error("it does not start with a device, as 8,0");
    }
    expect_fields(row, 7, SIZE_MAX, "maj,min cpu seq time pid action flags sector + count [name]");
    if (!stage_.admit(action_in(row), records)) {
      return;
    }
    const std::size_t letter = row[6].find_first_of("RWrw");
    if (row.size() < 10 || row[8] != "+" || letter == std::string_view::npos) {
      records.skip(BlockStage::without_data);
    } else {
      add(row, operation(row[6].substr(letter, 1), "r", "w"), records);
    }
  }

 private:
  static char action_in(Row row) {
    return row[5].size() == 1
               ? static_cast<char>(std::toupper(static_cast<unsigned char>(row[5][0])))
               : '?';
  }

  static void add(Row row, Operation operation, Records& records) {
    const auto process = static_cast<std::uint32_t>(number(row[4], "a pid"));
    records.add_bytes({.space = records.file(row[0]),
                       .operation = operation,
                       .process = process,
                       .thread = process,
                       .time = records.since_start(seconds(row[3]))},
                      times(number(row[7], "a sector"), sector_size),
                      times(number(row[9], "a count of sectors"), sector_size));
  }

  Splitter splitter_;
  BlockStage stage_;
  bool in_summary_ = false;
};

}  // namespace

InputFormat blkparse_format() { return format_of<Blkparse>(); }

}  // namespace tessera::import
