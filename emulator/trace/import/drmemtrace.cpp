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
  bundle = 17,
  thread = 22,
  process = 24,
  header = 25,
  footer = 26,
  marker = 28
};

// The kinds of each have been added to over the years.
bool is_instruction(std::uint16_t type) {
  return (type >= 10 && type <= 16) || (type >= 29 && type <= 31) || type == 48 || type == 49;
}
bool is_prefetch(std::uint16_t type) {
  return (type >= 2 && type <= 9) || (type >= 32 && type <= 46);
}

/// Whether `entry` says that the file holds what ran on one core, and not one thread.
bool marks_core_sharding(Entry entry) {
  constexpr std::uint16_t file_type = 9;
  constexpr std::uint64_t core_sharded = 0x10000;
  return entry.type == marker && entry.size == file_type && (entry.address & core_sharded) != 0;
}

class Drmemtrace final : public Parser {
 public:
  static constexpr std::string_view name = "drmemtrace";

  static Proposals propose(std::string_view head) {
    const auto is_header = [](std::string_view bytes) {
      const auto entry = read_at<Entry>(bytes);
      return entry.type == header && entry.size == 0 && entry.address < 256;
    };
    return propose_if(all_records(head.substr(0, sizeof(Entry)), sizeof(Entry), is_header), name,
                      Evidence::signature);
  }

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb, .fields = {.operation = true, .task = true}};
  }
  [[nodiscard]] std::size_t record_size() const override { return sizeof(Entry); }
  /// Each thread has a header and a footer, but a thread that moves has them on different cores.
  [[nodiscard]] bool complete() const override {
    return at_footer_ && (core_sharded_ || headers_ <= footers_);
  }

  [[nodiscard]] bool has_fetches() const override { return true; }

  void parse(std::string_view bytes, Records& records) override {
    const auto entry = read_at<Entry>(bytes);
    // An instruction such as xsave has no fixed size, and is given as 0.
    const std::uint64_t size = entry.size > 0 ? entry.size : 1;
    at_footer_ = entry.type == footer;
    if (entry.type == read || entry.type == write) {
      Reference like = current_;
      like.operation = entry.type == read ? Operation::read : Operation::write;
      records.add_bytes(like, entry.address, size);
    } else if (is_instruction(entry.type)) {
      next_instruction_ = entry.address + entry.size;
      records.add_fetch(current_, entry.address, size);
    } else if (is_prefetch(entry.type)) {
      records.add_fetch(current_, entry.address, size);
    } else if (entry.type == bundle) {
      add_bundle(entry, records);
    } else if (entry.type == thread || entry.type == process) {
      const auto id = static_cast<std::uint32_t>(entry.address);
      (entry.type == thread ? current_.thread : process_of_[current_.thread]) = id;
      current_.process = process_of_[current_.thread];
      current_.space = SpaceId{current_.process};
    } else if (entry.type == header || entry.type == footer) {
      ++(entry.type == header ? headers_ : footers_);
    } else if (marks_core_sharding(entry)) {
      core_sharded_ = true;
    } else if (entry.type > UINT8_MAX) {
      throw Error("{} is no type of entry; the file is damaged", std::uint16_t{entry.type});
    }
  }

 private:
  /// A bundle has `size` instructions that follow the last one, and a byte for the length of each.
  void add_bundle(Entry entry, Records& records) {
    if (entry.size > sizeof entry.address) {
      throw Error("a bundle of {} instructions is too long; the file is damaged",
                  std::uint16_t{entry.size});
    }
    for (unsigned i = 0; i < entry.size; ++i) {
      const std::uint64_t length = (entry.address >> (8 * i)) & 0xffU;
      records.add_fetch(current_, next_instruction_, length);
      next_instruction_ += length;
    }
  }

  Reference current_;
  std::map<std::uint32_t, std::uint32_t> process_of_;
  std::uint64_t next_instruction_ = 0;
  std::uint64_t headers_ = 0;
  std::uint64_t footers_ = 0;
  bool at_footer_ = false;
  bool core_sharded_ = false;
};

}  // namespace

InputFormat drmemtrace_format() { return format_of<Drmemtrace>(); }

}  // namespace tessera::import
