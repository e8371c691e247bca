// The output of `perf script -F comm,pid,tid,time,event,addr,ip[,data_src]`.
#include <algorithm>

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/trace/import/importer.h"
#include "emulator/trace/import/lines.h"
#include "emulator/trace/import/perf_samples.h"

namespace tessera::import {
namespace {

constexpr std::string_view remedy =
    "record with `perf record -d`, and print with `perf script -F comm,pid,tid,time,event,addr,ip`";

/// The position of the time, as `12.5:`. The command before it may have spaces in its name.
std::optional<std::size_t> find_time(Row row) {
  for (std::size_t i = 1; i + 1 < row.size(); ++i) {
    const std::string_view word = row[i];
    if (word.ends_with(':') && word.find('.') != std::string_view::npos &&
        word.find_first_not_of("0123456789.") == word.size() - 1) {
      return i;
    }
  }
  return std::nullopt;
}

class Perf final : public Parser {
 public:
  static constexpr std::string_view name = "perf";

  /// Other choices of fields count too, call chains included, so that the user is told what to do.
  static Proposals propose(std::string_view head) {
    const std::uint64_t lines = Perf(head).lines_;
    return propose_if(lines > 0, name, Evidence::lines, lines);
  }

  explicit Perf(const Context& context) : Perf(context.head) {}
  explicit Perf(std::string_view head) {
    LineReader lines = lines_of(head);
    while (const auto line = lines.next_whole()) {
      const Row row = splitter_.words(*line);
      if (const auto time = find_time(row); time && !row[0].starts_with('#')) {
        faults_ = lines_++ > 0 ? faults_ : is_fault(row[*time + 1]);
      } else if (lines_ > 0 && line->starts_with('\t')) {
        ++lines_;
      }
    }
  }

  [[nodiscard]] StreamInfo describe() const override {
    StreamInfo stream = sampled_stream();
    if (faults_) {
      stream = {.kind = StreamKind::faults,
                .fields = stream.fields,
                .left_out = "This is every fault only if perf recorded with -c 1."};
    }
    stream.fields.time = true;
    return stream;
  }

  void parse(std::string_view line, Records& records) override {
    if (line.starts_with('#')) {
      return;
    }
    const Row row = splitter_.words(line);
    const std::size_t time = find_time(row).value_or(row.size());
    if (time + 4 > row.size() || !row[time + 1].ends_with(':') || !try_number(row.back(), 16)) {
      throw Error("it has no data address in the expected place; {}", remedy);
    }
    const std::vector<std::string_view> ids =
        split(row[time - (time > 1 && row[time - 1].starts_with('[') ? 2 : 1)], '/');
    const auto process = static_cast<std::uint32_t>(number(ids.front(), "a pid"));
    const std::uint64_t address = hexadecimal(row[time + 2], "a data address");
    if (is_fault(row[time + 1]) != faults_) {
      records.skip("samples of another kind of event than the first");
    } else {
      add_sample({.process = process,
                  .thread = static_cast<std::uint32_t>(number(ids.back(), "a tid")),
                  .time = records.since_start(seconds(row[time].substr(0, row[time].size() - 1))),
                  .site = records.site(hexadecimal(row.back(), "an address"))},
                 address, records);
    }
  }

 private:
  static bool is_fault(std::string_view event) {
    return std::search(event.begin(), event.end(), fault.begin(), fault.end(),
                       [](char a, char b) { return std::tolower(a) == b; }) != event.end();
  }
  static constexpr std::string_view fault = "fault";

  Splitter splitter_;
  std::uint64_t lines_ = 0;  // Of samples and their call chains, in the start of the file.
  bool faults_ = false;
};

}  // namespace

InputFormat perf_format() { return format_of<Perf>(); }

}  // namespace tessera::import
