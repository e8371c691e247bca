// The default output of blkparse. Its Q events are the references, or its D events if it has none.
#include "emulator/base/error.h"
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

  /// Where requests are queued, that happens before they are issued, so the start tells.
  explicit Blkparse(const Context& context) {
    LineReader lines = lines_of(context.head);
    while (const auto line = lines.next()) {
      const Row row = splitter_.words(*line);
      queued_ = queued_ || (row.size() > 5 && is_event(row) && among(row[5], "Q"));
    }
  }

  [[nodiscard]] StreamInfo describe() const override {
    return {.fields = {.operation = true, .task = true, .time = true}};
  }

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
    if (!queued_ && among(row[5], "Q")) {
      throw Error("Q events begin late, after D events were counted; keep only one kind");
    }
    const std::size_t letter = row[6].find_first_of("RWrw");
    if (!among(row[5], queued_ ? "Q" : "D")) {
      records.skip(queued_ ? "events other than Q" : "events other than D");
    } else if (row.size() < 10 || row[8] != "+" || letter == std::string_view::npos) {
      records.skip("flushes, discards and other events that move no data");
    } else {
      add(row, operation(row[6].substr(letter, 1), "r", "w"), records);
    }
  }

 private:
  static void add(Row row, Operation operation, Records& records) {
    constexpr std::uint64_t sector = 512;
    const auto process = static_cast<std::uint32_t>(number(row[4], "a pid"));
    records.add_bytes({.space = records.file(row[0]),
                       .operation = operation,
                       .process = process,
                       .thread = process,
                       .time = records.since_start(seconds(row[3]))},
                      times(number(row[7], "a sector"), sector),
                      times(number(row[9], "a count of sectors"), sector));
  }

  Splitter splitter_;
  bool queued_ = false;
  bool in_summary_ = false;
};

}  // namespace

InputFormat blkparse_format() { return format_of<Blkparse>(); }

}  // namespace tessera::import
