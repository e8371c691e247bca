// libCacheSim's oracleGeneral. Each id is one page, whatever its size.
#include "emulator/trace/import/binary.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Oracle final : public Parser {
 public:
  static constexpr std::string_view name = "oracle";

  /// No text has bytes that make such a next request. Some ChampSim traces do, and take precedence.
  static int fit(const Context& context) {
    const auto plausible = [](std::string_view bytes) {
      const std::int64_t next = read_at<OracleRecord>(bytes).next;
      return next == -1 || next == INT64_MAX || (next > 0 && next < std::int64_t{1} << 40U);
    };
    return all_records(context.head, sizeof(OracleRecord), plausible) ? certain - 1 : 0;
  }

  [[nodiscard]] StreamInfo describe() const override { return {.fields = {.time = true}}; }
  [[nodiscard]] std::size_t record_size() const override { return sizeof(OracleRecord); }

  void parse(std::string_view bytes, Records& records) override {
    const auto record = read_at<OracleRecord>(bytes);
    records.add_pages(
        {.page = record.id, .time = records.since_start(record.seconds * 1'000'000'000ULL)});
  }
};

}  // namespace

InputFormat oracle_format() { return format_of<Oracle>(); }

}  // namespace tessera::import
