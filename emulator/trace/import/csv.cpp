// Tables with columns of their own: pages, addresses, or offsets and lengths.
#include "emulator/base/error.h"
#include "emulator/trace/import/csv_columns.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

constexpr std::string_view reads = "r read rd load l get 0 28 88 08";  // The last are SCSI's.
constexpr std::string_view writes = "w write wr store s set put 1 2a 8a 0a";

/// As `1.23E+11`, which is what a spreadsheet makes of a long id.
bool lost_its_digits(std::string_view id) {
  return id.size() > 5 && (id[1] == '.' || id[1] == ',') &&
         id.find_first_not_of("0123456789.,eE+") == std::string_view::npos &&
         id.find('+') != std::string_view::npos;
}

class Csv final : public Parser {
 public:
  static constexpr std::string_view name = "csv";

  static Fit fit(const Context& context) {
    try {
      const auto columns = find_columns(context.head, delimiter_of(context.head), "");
      return !columns ? Fit{}
                      : Fit{columns->commented ? Evidence::doubtful_header : Evidence::header};
    } catch (const Error&) {
      return {Evidence::doubtful_header};
    }
  }

  explicit Csv(const Context& context) : delimiter_(delimiter_of(context.head)) {
    // Spaces divide cells only where a later column is asked for, and nothing else divides them.
    const std::string& choice = context.options.columns;
    if (context.head.find(delimiter_) == std::string_view::npos &&
        choice.find_first_of("23456789") != std::string::npos) {
      delimiter_ = ' ';
    }
    const auto columns = find_columns(context.head, delimiter_, choice);
    if (!columns) {
      throw Error("no column has a usual name; say which is which, as in --columns page=2");
    }
    columns_ = *columns;
  }

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = columns_[Role::address] ? StreamKind::tlb : StreamKind::page_cache,
            .fields = {.operation = columns_[Role::op].has_value(),
                       .time = columns_[Role::time].has_value()},
            .notes = {fmt::format("Read with --columns {}.", columns_.account)}};
  }

  [[nodiscard]] bool tabular() const override { return true; }

  void parse(std::string_view line, Records& records) override {
    if (line.find_first_not_of(std::string{delimiter_, ' ', '\t', '"'}) == std::string_view::npos) {
      return;
    }
    if (rows_++ < columns_.rows_above) {
      records.skip("lines above the data");
      return;
    }
    if (line.starts_with("# ")) {
      records.skip("comments");
      return;
    }
    const Row row = splitter_.cells(line, delimiter_);
    if (filled_part(row).size() > columns_.width || row.size() < columns_.filled_width) {
      throw Error("it has {}, and the first row has {}", counted(row.size(), "cell"),
                  columns_.width);
    }
    add(row, records);
  }

 private:
  [[nodiscard]] std::string_view cell(Row row, Role role) const {
    const std::size_t position = *columns_[role];
    if (position >= row.size() || row[position].empty()) {
      throw Error("column {}, the {}, is empty", position + 1, role_names[raw(role)]);
    }
    return row[position];
  }

  void add(Row row, Records& records) {
    Reference reference{
        .space = columns_[Role::file] ? records.file(cell(row, Role::file)) : SpaceId{},
        .operation = columns_[Role::op] ? operation_in(row, records) : Operation::read,
        .time = columns_[Role::time] ? records.since_start(seconds(cell(row, Role::time))) : 0};
    const int base = columns_.hexadecimal ? 16 : 10;
    if (columns_[Role::page]) {
      reference.page = page_of(cell(row, Role::page), base, records);
      records.add_pages(reference);
      return;
    }
    const bool address = columns_[Role::address].has_value();
    const std::string_view start = cell(row, address ? Role::address : Role::offset);
    if (!try_number(start, base) && try_number(start, 16)) {
      throw Error("'{}' is hexadecimal without 0x; give --columns {},hex", start, columns_.account);
    }
    if (address && !columns_.chosen && start.size() > 3 && start[0] == '0' &&
        std::isdigit(start[1]) != 0) {
      throw Error("'{0}' may be hexadecimal; give --columns {1},hex if so, or --columns {1}", start,
                  columns_.account);
    }
    records.add_bytes(reference, number(start, address ? "an address" : "an offset", base),
                      columns_[Role::length] ? number(cell(row, Role::length), "a length") : 1);
  }

  Operation operation_in(Row row, Records& records) const {
    const std::string_view text = cell(row, Role::op);
    if (!columns_.chosen && !among(text, reads) && !among(text, writes)) {
      records.remark("Rows with an unknown operation, taken as reads");
      return Operation::read;
    }
    return operation(text, reads, writes);
  }

  /// Ids that are not numbers below 2^63 are numbered from there on.
  PageNumber page_of(std::string_view id, int base, Records& records) {
    constexpr PageNumber first_named = PageNumber{1} << 63U;
    if (const auto page = try_number(id, base); page && *page < first_named) {
      return *page;
    }
    if (lost_its_digits(id)) {
      throw Error("the id {} was rounded by a spreadsheet; save that column as text", id);
    }
    records.remark("Rows whose id is text, not a page number");
    return named_.try_emplace(std::string(id), first_named + named_.size()).first->second;
  }

  char delimiter_;
  Columns columns_;
  Splitter splitter_;
  std::uint64_t rows_ = 0;
  std::unordered_map<std::string, PageNumber> named_;
};

}  // namespace

InputFormat csv_format() { return format_of<Csv>(); }

}  // namespace tessera::import
