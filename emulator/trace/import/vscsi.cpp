// VMware's vscsi traces, as CloudPhysics published them, in both versions.
#include "emulator/base/error.h"
#include "emulator/trace/import/binary.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

/// Where the fields of a record are. Its version follows its command.
struct VscsiVersion {
  static constexpr std::size_t sector_at = 16;
  static constexpr std::size_t microseconds_at = 24;

  unsigned number;
  std::size_t size;
  std::size_t command_at;
  std::size_t bytes_at;

  [[nodiscard]] bool marks(std::string_view record) const {
    return record[command_at + 1] == 0 && read_at<std::uint8_t>(record, command_at + 3) == number;
  }
  [[nodiscard]] bool fits(std::string_view head) const {
    return all_records(head, size, [&](std::string_view record) { return marks(record); });
  }
};

constexpr VscsiVersion vscsi_1{.number = 1, .size = 32, .command_at = 12, .bytes_at = 4};
constexpr VscsiVersion vscsi_2{.number = 2, .size = 40, .command_at = 0, .bytes_at = 8};

/// libCacheSim takes the first sector of a request as an id, and published results follow it.
enum class VscsiUnit : std::uint8_t { request, sector };

template <VscsiUnit Unit>
class Vscsi final : public Parser {
 public:
  static constexpr bool by_request = Unit == VscsiUnit::request;
  static constexpr std::string_view name = by_request ? "vscsi" : "vscsi-sectors";

  static Proposals propose(std::string_view head) {
    return propose_if(by_request && (vscsi_1.fits(head) || vscsi_2.fits(head)), name,
                      Evidence::records);
  }

  explicit Vscsi(const Context& context)
      : version_(vscsi_2.fits(context.head.substr(0, 2 * vscsi_2.size)) ? vscsi_2 : vscsi_1),
        spell_(context.decision.spell) {}

  [[nodiscard]] StreamInfo describe() const override {
    StreamInfo stream{.fields = {.operation = true, .time = true}};
    if (by_request) {
      stream.notes.push_back(fmt::format(
          "As in libCacheSim, the first sector of each request is an id, and its size is not used. "
          "To count the pages that each request covers, give {}.",
          spell_({.format = std::string(Vscsi<VscsiUnit::sector>::name)})));
    }
    return stream;
  }
  [[nodiscard]] std::size_t record_size() const override { return version_.size; }

  void parse(std::string_view record, Records& records) override {
    if (!version_.marks(record)) {
      throw Error("it is not marked as version {}; the file is damaged, or of another kind",
                  version_.number);
    }
    // SCSI has a READ and a WRITE of 6, 10, 16 and 12 bytes.
    constexpr std::string_view reads = "\x08\x28\x88\xa8";
    constexpr std::string_view writes = "\x0a\x2a\x8a\xaa";
    const bool is_write = writes.find(record[version_.command_at]) != std::string_view::npos;
    if (!is_write && reads.find(record[version_.command_at]) == std::string_view::npos) {
      records.skip("commands other than reads and writes");
      return;
    }
    const auto sector = read_at<std::uint64_t>(record, VscsiVersion::sector_at);
    const auto microseconds = read_at<std::uint64_t>(record, VscsiVersion::microseconds_at);
    const Reference reference{.page = sector,
                              .operation = is_write ? Operation::write : Operation::read,
                              .time = records.since_start(times(microseconds, 1000))};
    if (by_request) {
      records.add_pages(reference);
    } else {
      records.add_bytes(reference, times(sector, sector_size),
                        read_at<std::uint32_t>(record, version_.bytes_at));
    }
  }

 private:
  VscsiVersion version_;
  Spelling spell_;
};

}  // namespace

InputFormat vscsi_format() { return format_of<Vscsi<VscsiUnit::request>>(); }
InputFormat vscsi_sectors_format() { return format_of<Vscsi<VscsiUnit::sector>>(); }

}  // namespace tessera::import
