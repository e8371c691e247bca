// DynamoRIO's post-processed memory traces. Several threads' files may follow one another.
#include "emulator/base/error.h"
#include "emulator/trace/import/binary.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

struct [[gnu::packed]] Entry {
  std::uint16_t type;
  std::uint16_t size;
  std::uint64_t address;
};

enum Type : std::uint16_t {
  read = 0,
  write = 1,
  thread = 22,
  process = 24,
  header = 25,
  footer = 26
};

/// Instructions and prefetches, whose kinds have been added to over the years.
bool is_fetch(std::uint16_t type) {
  return (type >= 2 && type <= 16) || (type >= 29 && type <= 46) || type == 48 || type == 49;
}

class Drmemtrace final : public Parser {
 public:
  static constexpr std::string_view name = "drmemtrace";

  static Fit fit(const Context& context) {
    const auto is_header = [](std::string_view bytes) {
      const auto entry = read_at<Entry>(bytes);
      return entry.type == header && entry.size == 0 && entry.address < 256;
    };
    return Fit::when(all_records(context.head.substr(0, sizeof(Entry)), sizeof(Entry), is_header),
                     Evidence::signature);
  }

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb, .fields = {.operation = true, .task = true}};
  }
  [[nodiscard]] std::size_t record_size() const override { return sizeof(Entry); }
  [[nodiscard]] bool complete() const override { return !open_ && !cut_; }

  [[nodiscard]] bool has_fetches() const override { return true; }

  void parse(std::string_view bytes, Records& records) override {
    const auto entry = read_at<Entry>(bytes);
    // An instruction such as xsave has no fixed size, and is given as 0.
    const std::uint64_t size = entry.size > 0 ? entry.size : 1;
    if (entry.type == read || entry.type == write) {
      current_.operation = entry.type == read ? Operation::read : Operation::write;
      records.add_bytes(current_, entry.address, size);
    } else if (is_fetch(entry.type)) {
      current_.operation = Operation::read;
      records.add_fetch(current_, entry.address, size);
    } else if (entry.type == thread || entry.type == process) {
      const auto id = static_cast<std::uint32_t>(entry.address);
      (entry.type == thread ? current_.thread : process_of_[current_.thread]) = id;
      current_.process = process_of_[current_.thread];
      current_.space = SpaceId{current_.process};
    } else if (entry.type == header || entry.type == footer) {
      cut_ = cut_ || (open_ && entry.type == header);
      open_ = entry.type == header;
    } else if (entry.type > UINT8_MAX) {
      throw Error("{} is no type of entry; the file is damaged", std::uint16_t{entry.type});
    }
  }

 private:
  Reference current_;
  std::map<std::uint32_t, std::uint32_t> process_of_;
  bool open_ = false;  // A header has come, and its footer has not.
  bool cut_ = false;
};

}  // namespace

InputFormat drmemtrace_format() { return format_of<Drmemtrace>(); }

}  // namespace tessera::import
