// The output of `valgrind --tool=lackey --trace-mem=yes`. A modify is one reference, a write.
#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

class Lackey final : public Parser {
 public:
  static constexpr std::string_view name = "lackey";

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb, .fields = {.operation = true}};
  }

  [[nodiscard]] bool has_fetches() const override { return true; }

  void parse(std::string_view line, Records& records) override {
    if (line.starts_with("==") || line.starts_with("--")) {  // Valgrind's own messages.
      return;
    }
    if (line.starts_with("SB ")) {
      records.skip("superblock entries");
      return;
    }
    const std::size_t comma = line.find(',');
    if (comma == std::string_view::npos || comma < 3 || !trim(line.substr(1, 1)).empty()) {
      throw Error(
          "expected `I, L, S or M address,size`; --log-file keeps a program's output apart");
    }
    const std::string_view kind = line.substr(0, 1);
    const std::uint64_t address = hexadecimal(trim(line.substr(1, comma - 1)), "an address");
    const std::uint64_t size = number(trim(line.substr(comma + 1)), "a size");
    if (among(kind, "I")) {
      records.add_fetch({}, address, size);
    } else {
      records.add_bytes({.operation = operation(kind, "L", "S M")}, address, size);
    }
  }
};

}  // namespace

InputFormat lackey_format() { return format_of<Lackey>(); }

}  // namespace tessera::import
