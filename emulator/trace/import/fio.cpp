// The logs of `fio --write_iolog`, versions 2 and 3.
#include "emulator/base/error.h"
#include "emulator/trace/import/importer.h"
#include "emulator/trace/import/lines.h"

namespace tessera::import {
namespace {

/// 2 or 3 if `row` is the line that starts a log, and otherwise 0.
std::uint64_t version_in(Row row) {
  const bool starts = row.size() == 4 && among(row[0], "fio") && among(row[3], "iolog");
  return starts && among(row[2], "2 3") ? number(row[2], "a version") : 0;
}

class Fio final : public Parser {
 public:
  static constexpr std::string_view name = "fio";

  static Proposals propose(std::string_view head) {
    return propose_if(Fio(head).version_ > 0, name, Evidence::signature);
  }

  explicit Fio(const Context& context) : Fio(context.head) {}
  explicit Fio(std::string_view head) {
    LineReader lines = lines_of(head);
    version_ = version_in(splitter_.words(lines.next().value_or("")));
  }

  [[nodiscard]] StreamInfo describe() const override {
    return {.fields = {.operation = true, .time = version_ == 3}};
  }

  // A path may have spaces in it, so the line is read from its end.
  void parse(std::string_view line, Records& records) override {
    const Row row = splitter_.words(line);
    if (const std::uint64_t version = version_in(row); version > 0 || version_ == 0) {
      if (version != version_ || version == 0) {
        throw Error("expected the log to start with `fio version 2 iolog` or 3, and keep to that");
      }
      return;
    }
    if (among(row.back(), "add open close")) {
      return;
    }
    const std::size_t first = version_ == 3 ? 1 : 0;
    expect_fields(row, first + 4, SIZE_MAX, "[microseconds] file action offset length");
    const Row tail = row.last(3);
    if (among(tail[0], "wait sync datasync syncfs sync_file_range trim")) {
      records.skip("waits, syncs and trims");
      return;
    }
    const Reference like{
        .space = records.file({row[first].begin(), row[row.size() - 4].end()}),
        .operation = operation(tail[0], "read", "write"),
        .time = version_ == 3 ? records.since_start(times(number(row[0], "a time"), 1000)) : 0};
    records.add_bytes(like, number(tail[1], "an offset"), number(tail[2], "a length"));
  }

 private:
  Splitter splitter_;
  std::uint64_t version_ = 0;
};

}  // namespace

InputFormat fio_format() { return format_of<Fio>(); }

}  // namespace tessera::import
