// libCacheSim's oracleGeneral. Each id is one page, whatever its size.
#include "emulator/trace/import/binary.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Oracle final : public Parser {
 public:
  static constexpr std::string_view name = "oracle";

  /// No text has bytes that make such a next request. Some ChampSim traces do, and take precedence.
  static Proposals propose(std::string_view head) {
    const auto plausible = [](std::string_view bytes) {
      const std::int64_t next = read_at<OracleRecord>(bytes).next;
      return next == -1 || next == INT64_MAX || (next > 0 && next < std::int64_t{1} << 40U);
    };
    return propose_if(all_records(head, sizeof(OracleRecord), plausible), name, Evidence::records);
  }

  [[nodiscard]] StreamInfo describe() const override { return {.fields = {.time = true}}; }
  [[nodiscard]] std::size_t record_size() const override { return sizeof(OracleRecord); }

  void parse(std::string_view bytes, Records& records) override { parse_many(bytes, records); }

  std::size_t parse_many(std::string_view bytes, Records& records) override {
    if (!start_ && bytes.size() >= sizeof(OracleRecord)) {
      start_ = std::uint32_t{read_at<OracleRecord>(bytes).seconds};
    }
    const std::uint32_t start = start_.value_or(0);
    const std::size_t taken =
        records.add_each(bytes.size() / sizeof(OracleRecord), [=](std::size_t i) {
          const auto record = read_at<OracleRecord>(bytes, i * sizeof(OracleRecord));
          const std::uint32_t seconds = record.seconds;
          return Reference{.page = record.id,
                           .time = (seconds - std::min(seconds, start)) * 1'000'000'000ULL};
        });
    remark_on_sizes(bytes.substr(0, taken * sizeof(OracleRecord)), records);
    return taken;
  }

 private:
  static void remark_on_sizes(std::string_view bytes, Records& records) {
    // Such records are rare. GCC would vectorise a sum of them, at several times the cost of this.
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(OracleRecord)) {
      if (read_at<OracleRecord>(bytes, at).size == 0) {
        records.remark("Records of size 0, which count here but which libCacheSim skips");
      }
    }
  }

  std::optional<std::uint32_t> start_;  // In seconds.
};

}  // namespace

InputFormat oracle_format() { return format_of<Oracle>(); }

}  // namespace tessera::import
