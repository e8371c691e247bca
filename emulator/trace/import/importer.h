// From a parser of one line or one record to a format that can be detected and read.
#pragma once

#include "emulator/trace/format.h"
#include "emulator/trace/import/fields.h"
#include "emulator/trace/import/records.h"

namespace tessera::import {

/// What a parser is built from: the start of the file, and what the user said about it.
struct Context {
  std::string_view head;
  const ReadOptions& options;
};

class Parser : public Interface {
 public:
  /// What it shows, if some lines of a text parse.
  static constexpr Evidence evidence = Evidence::lines;

  /// All but its `source`, which is the format's name.
  [[nodiscard]] virtual StreamInfo describe() const = 0;
  /// One line that is not blank, or one record. Throws an Error that gives the cause.
  virtual void parse(std::string_view item, Records& records) = 0;
  /// A faster way for whole records that cannot be wrong. Returns how many of the first it took.
  virtual std::size_t parse_many(std::string_view /*items*/, Records& /*records*/) { return 0; }

  /// Of a binary format's records; 0 for text.
  [[nodiscard]] virtual std::size_t record_size() const { return 0; }
  /// Whether it wants lines with their margins.
  [[nodiscard]] virtual bool tabular() const { return false; }
  /// Whether the format tells instruction fetches from other references.
  [[nodiscard]] virtual bool has_fetches() const { return false; }
  /// Whether the file may end here.
  [[nodiscard]] virtual bool complete() const { return true; }
};

using MakeParser = std::unique_ptr<Parser> (*)(const Context&);

/// Of the first lines of a text, how many give references.
std::uint64_t count_good_lines(MakeParser make, const Context& context);
std::unique_ptr<TraceReader> open_import(std::string_view name, MakeParser make,
                                         std::unique_ptr<Input> input, const ReadOptions& options);

template <class Concrete>
std::unique_ptr<Parser> make_parser(const Context& context) {
  if constexpr (std::is_constructible_v<Concrete, const Context&>) {
    return std::make_unique<Concrete>(context);
  } else {
    return std::make_unique<Concrete>();
  }
}

/// `Concrete` has a static `name`. It may judge a file itself, with a static `fit(context)`.
template <class Concrete>
InputFormat format_of() {
  return {Concrete::name,
          [](std::string_view head, const ReadOptions& options) {
            if constexpr (requires { &Concrete::fit; }) {
              return Concrete::fit({head, options});
            } else {
              const std::uint64_t lines = count_good_lines(make_parser<Concrete>, {head, options});
              return Fit::when(lines > 0, Concrete::evidence, lines);
            }
          },
          [](std::unique_ptr<Input> input, const ReadOptions& options) {
            return open_import(Concrete::name, make_parser<Concrete>, std::move(input), options);
          }};
}

InputFormat pages_format();
InputFormat csv_format();
InputFormat oracle_format();
InputFormat arc_format();
InputFormat msr_format();
InputFormat spc_format();
InputFormat blkparse_format();
InputFormat fio_format();
InputFormat lackey_format();
InputFormat pin_format();
InputFormat din_format();
InputFormat champsim_format();
InputFormat drmemtrace_format();
InputFormat perf_format();

}  // namespace tessera::import
