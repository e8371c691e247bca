// Tables with columns of their own: pages, addresses, offsets or sectors, and what goes with them.
#include "emulator/trace/import/csv/csv.h"

#include <fmt/format.h>

#include "emulator/base/names.h"
#include "emulator/trace/import/csv/by_header.h"
#include "emulator/trace/import/csv/layouts.h"
#include "emulator/trace/import/csv/notes.h"
#include "emulator/trace/import/csv/operation_column.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

constexpr std::uint64_t bytes_in(Role role) {
  if (role == Role::page || role == Role::pages) {
    return raw(base_page);
  }
  return role == Role::sector || role == Role::sectors ? sector_size : 1;
}

class Csv final : public Parser {
 public:
  static constexpr std::string_view name = "csv";

  static Proposals propose(std::string_view head) {
    const Sample sample(head);
    Proposals proposals = propose_by_header(sample);
    std::ranges::move(propose_layouts(sample), std::back_inserter(proposals));
    return proposals;
  }

  explicit Csv(const Context& context) {
    const ReadOptions& options = context.decision.options;
    const std::string_view choice = options.format == name
                                        ? options.columns
                                        : choose_named("format", options.format, layouts()).columns;
    const Sample sample(context.head, needs_several_columns(choice));
    columns_ = find_columns(sample, choice);
    place_ = columns_.place();
    // Decimal is out of the question there. An id may be any text, so it is left as it is.
    columns_.hexadecimal =
        columns_.hexadecimal ||
        (place_.role != Role::page && sample.shape[place_.position].is_bare_hexadecimal());
    for (const Assignment& each : columns_.assignments) {
      positions_[raw(each.role)] = each.position;
      extent_ = is_extent(each.role) ? each : extent_;
    }
    operations_ = {columns_.words, has(Role::address)};
    numbered_files_ =
        has(Role::file) && sample.shape[positions_[raw(Role::file)]].content == Content::decimal;
    measure_rows(sample);
    notes_ = notes_on(sample, columns_, context.decision);
    Columns hexadecimal = columns_;
    hexadecimal.hexadecimal = true;
    as_hexadecimal_ = context.decision.spell({.columns = choice_of(sample, hexadecimal)});
  }

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = has(Role::address) ? StreamKind::tlb : StreamKind::page_cache,
            .fields = {.operation = has(Role::op) || has(Role::writeback),
                       .task = has(Role::process) || has(Role::thread),
                       .time = has(Role::time)},
            .notes = notes_};
  }

  [[nodiscard]] bool tabular() const override { return true; }
  [[nodiscard]] bool has_fetches() const override { return has(Role::address) && has(Role::op); }

  void parse(std::string_view line, Records& records) override {
    if (is_blank_row(line, delimiter_)) {
      return;
    }
    if (rows_++ < columns_.rows_above) {
      records.skip("lines above the data");
    } else if (has(Role::page) ? line.starts_with("# ")
                               : is_comment(line)) {  // An id may start with #.
      records.skip("comments");
    } else if (line == header_) {
      records.skip("repeats of the header");
    } else {
      const Row row = splitter_.divide(line, delimiter_);
      check_width(row, records);
      add(row, records);
    }
  }

 private:
  void measure_rows(const Sample& sample) {
    delimiter_ = sample.delimiter;
    const std::size_t above = columns_.rows_above;
    if (above > 0 && above <= sample.rows.size() && !columns_.names.empty() &&
        sample.shape.width > 1) {
      header_ = sample.lines[above - 1];
    }
    const Cells first = columns_.by_name
                            ? columns_.names
                            : (above < sample.rows.size() ? sample.rows[above] : Cells());
    const std::vector<std::string_view> cells(first.begin(), first.end());
    width_ = cells.size();
    filled_width_ = filled_part(cells).size();
  }

  /// A last cell may be optional. Between spaces, it may also be several words.
  void check_width(Row row, Records& records) const {
    const std::size_t filled = filled_part(row).size();
    if (filled <= width_ && row.size() >= filled_width_) {
      return;
    }
    const bool too_long = filled > width_ + (columns_.by_name ? 0 : 1) && delimiter_ != ' ';
    const bool too_short = (row.size() + 1 < filled_width_ && delimiter_ != ' ') ||
                           (row.size() == 1 && !is_numeral(row[0]));
    if (too_long || too_short) {
      throw Error("it has {}, and the first row has {}", counted(row.size(), "cell"), width_);
    }
    if (!has(Role::writeback)) {
      records.remark("Rows with more or fewer cells than the first");
    }
  }

  [[nodiscard]] bool has(Role role) const { return positions_[raw(role)] != unused; }

  /// Empty if the row lacks it.
  [[nodiscard]] std::string_view optional_cell(Row row, Role role) const {
    return positions_[raw(role)] < row.size() ? row[positions_[raw(role)]] : std::string_view();
  }

  [[nodiscard]] static std::string_view cell(Row row, Assignment column) {
    if (column.position >= row.size() || row[column.position].empty()) {
      throw Error("column {}, the {}, is empty", column.position + 1, roles[raw(column.role)].name);
    }
    return row[column.position];
  }
  [[nodiscard]] std::string_view cell(Row row, Role role) const {
    return cell(row, {role, positions_[raw(role)]});
  }

  void add(Row row, Records& records) {
    const Action action =
        has(Role::op) ? operations_.read(optional_cell(row, Role::op), records) : Action::read;
    if (action == Action::no_data) {
      records.skip("flushes and discards");
      return;
    }
    Reference reference{.operation = action == Action::write ? Operation::write : Operation::read,
                        .time = has(Role::time) ? records.since_start(time_in(row)) : 0};
    identify(row, reference, records);
    const std::uint64_t repeats = has(Role::count) ? number(cell(row, Role::count), "a count") : 1;
    if (place_.role == Role::page && !extent_) {
      reference.page = records.page_of(cell(row, place_), base());
      records.add_pages(reference, 1, repeats);
    } else if (action == Action::fetch) {
      records.add_fetch(reference, start_at(cell(row, place_)), size_in(row), repeats);
    } else {
      records.add_bytes(reference, start_at(cell(row, place_)), size_in(row), repeats);
    }
    if (const std::string_view second = optional_cell(row, Role::writeback); !second.empty()) {
      reference.operation = Operation::write;
      records.add_bytes(reference, start_at(second));
    }
  }

  [[nodiscard]] int base() const { return columns_.hexadecimal ? 16 : 10; }

  [[nodiscard]] std::uint64_t start_at(std::string_view text) const {
    const auto start = try_number(text, base());
    if (!start && try_number(text, 16)) {
      throw Error("'{}' is hexadecimal without 0x; if they all are, give {}", text,
                  as_hexadecimal_);
    }
    return times(start ? *start : number(text, roles[raw(place_.role)].meaning, base()),
                 bytes_in(place_.role));
  }

  /// An access to memory may do without its size, and is then one byte.
  [[nodiscard]] std::uint64_t size_in(Row row) const {
    if (!extent_ || (place_.role == Role::address && extent_->position == row.size())) {
      return 1;
    }
    return times(number(cell(row, *extent_), "a length"), bytes_in(extent_->role));
  }

  [[nodiscard]] std::uint64_t time_in(Row row) const {
    const std::string_view text = cell(row, Role::time);
    const std::uint64_t tick = columns_.nanoseconds_per_tick;
    if (tick == 0) {
      return seconds(text);
    }
    const auto ticks = try_number(text);
    return ticks ? times(*ticks, tick) : seconds(text) / (1'000'000'000 / tick);
  }

  /// Processes share a file or a device, but each has its own addresses and pages.
  void identify(Row row, Reference& reference, Records& records) {
    if (has(Role::process)) {
      reference.thread = reference.process = task_named(cell(row, Role::process), records);
    }
    if (has(Role::thread)) {
      reference.thread = task_named(cell(row, Role::thread), records);
    }
    if (has(Role::file)) {
      file_name_.clear();
      for (const Assignment& each : columns_.assignments) {
        if (each.role == Role::file) {
          file_name_.append(file_name_.empty() ? "" : ":").append(cell(row, each));
        }
      }
      if (numbered_files_ && (file_name_.back() < '0' || file_name_.back() > '9')) {
        records.remark("Rows whose file is text, where the others are numbers");
      }
    }
    if (has(Role::process) && (has(Role::page) || (has(Role::address) && has(Role::file)))) {
      reference.space = records.file(fmt::format("process {}{}{}", cell(row, Role::process),
                                                 has(Role::file) ? ":" : "", file_name_));
    } else if (has(Role::file)) {
      reference.space = records.file(file_name_);
    } else if (has(Role::address)) {
      reference.space = SpaceId{reference.process};
    }
  }

  /// Names, and numbers too large to be a pid, are numbered from 2^31.
  std::uint32_t task_named(std::string_view text, Records& records) {
    constexpr std::uint32_t first_named = 1U << 31U;
    if (const auto id = try_number(text); id && *id < first_named) {
      return static_cast<std::uint32_t>(*id);
    }
    records.remark("Processes and threads that are given by name, not by number");
    return named_tasks_.try_emplace(std::string(text), first_named + named_tasks_.size())
        .first->second;
  }

  static constexpr std::size_t unused = SIZE_MAX;

  Columns columns_;
  std::vector<std::size_t> positions_ = std::vector<std::size_t>(roles.size(), unused);
  Assignment place_{};
  std::optional<Assignment> extent_;
  char delimiter_ = ',';
  bool numbered_files_ = false;
  std::string header_;
  std::size_t width_ = 0;  // Of the header, or else of the first row.
  std::size_t filled_width_ = 0;
  std::vector<std::string> notes_;
  std::string as_hexadecimal_;

  Splitter splitter_;
  std::uint64_t rows_ = 0;
  std::string file_name_;
  OperationColumn operations_;
  std::unordered_map<std::string, std::uint32_t> named_tasks_;
};

}  // namespace

InputFormat csv_format() { return format_of<Csv>(); }

std::vector<InputFormat> layout_formats() {
  std::vector<InputFormat> formats;
  for (const TableLayout& layout : layouts()) {
    formats.push_back(
        {layout.name, [](std::string_view) { return Proposals(); }, csv_format().open});
  }
  return formats;
}

}  // namespace tessera::import
