// From a parser of one line or one record to a format that can be detected and read.
#pragma once

#include "emulator/trace/format.h"
#include "emulator/trace/import/fields.h"
#include "emulator/trace/import/records.h"
#include "emulator/trace/import/sample.h"

namespace tessera::import {

/// What a parser is built from: the start of the file, and how it is to be read.
struct Context {
  std::string_view head;
  const Decision& decision;
};

class Parser : public Interface {
 public:
  /// What it shows, if most lines of a text parse.
  static constexpr Evidence evidence = Evidence::lines;

  /// All but its `source`, which is the format's name.
  [[nodiscard]] virtual StreamInfo describe() const = 0;
  /// One line that is not blank, or one record. Throws an Error that gives the cause.
  virtual void parse(std::string_view item, Records& records) = 0;
  /// A faster way for whole records that cannot be wrong. Returns how many of the first it took.
  virtual std::size_t parse_many(std::string_view /*items*/, Records& /*records*/) { return 0; }

  /// Of a binary format's records; 0 for text.
  [[nodiscard]] virtual std::size_t record_size() const { return 0; }
  /// The bytes that follow `record` and belong to it. They are skipped.
  [[nodiscard]] virtual std::size_t payload_size(std::string_view /*record*/) const { return 0; }
  /// Whether it wants lines with their margins.
  [[nodiscard]] virtual bool tabular() const { return false; }
  /// Whether the format tells instruction fetches from other references.
  [[nodiscard]] virtual bool has_fetches() const { return false; }
  /// Whether the file may end here.
  [[nodiscard]] virtual bool complete() const { return true; }
};

using MakeParser = std::unique_ptr<Parser> (*)(const Context&);

/// How the first lines of a text fare in a format.
struct LineCount {
  std::uint64_t good = 0;  ///< Those that give references.
  std::uint64_t wrong = 0;
};

LineCount count_lines(MakeParser make, std::string_view head);
std::unique_ptr<TraceReader> open_import(MakeParser make, std::unique_ptr<Input> input,
                                         const Decision& decision);

/// A proposal of the format, if `fits`.
Proposals propose_if(bool fits, std::string_view format, Evidence evidence,
                     std::uint64_t lines = 0);

template <class Concrete>
std::unique_ptr<Parser> make_parser(const Context& context) {
  if constexpr (std::is_constructible_v<Concrete, const Context&>) {
    return std::make_unique<Concrete>(context);
  } else {
    return std::make_unique<Concrete>();
  }
}

/// A proposal if some lines parse. A wrong line does not rule a format out, so that its reader gets
/// to say what is wrong. Where other tables would parse too, `Concrete` has a static
/// `check(sample, proposal)`, which weakens the proposal if the format's invariants do not hold.
template <class Concrete>
Proposals propose_by_lines(std::string_view head) {
  const auto [good, wrong] = count_lines(make_parser<Concrete>, head);
  Proposals proposals = propose_if(good > 0, Concrete::name,
                                   good >= wrong ? Concrete::evidence : Evidence::some_lines, good);
  if constexpr (requires { &Concrete::check; }) {
    for (Proposal& proposal : proposals) {
      proposal.reading.meaning = Concrete::meaning;
      proposal.doubt = wrong > 0 ? "not all its lines are of one kind" : "";
      Concrete::check(Sample(head), proposal);
    }
  }
  return proposals;
}

/// `Concrete` has a static `name`. It may judge a file itself, with a static `propose(head)`.
template <class Concrete>
InputFormat format_of() {
  return {Concrete::name,
          [](std::string_view head) {
            if constexpr (requires { &Concrete::propose; }) {
              return Concrete::propose(head);
            } else {
              return propose_by_lines<Concrete>(head);
            }
          },
          [](std::unique_ptr<Input> input, const Decision& decision) {
            return open_import(make_parser<Concrete>, std::move(input), decision);
          }};
}

InputFormat pages_format();
InputFormat reference_string_format();
InputFormat oracle_format();
InputFormat arc_format();
InputFormat msr_format();
InputFormat spc_format();
InputFormat blkparse_format();
InputFormat blktrace_format();
InputFormat vscsi_format();
InputFormat vscsi_sectors_format();
InputFormat fio_format();
InputFormat lackey_format();
InputFormat pin_format();
InputFormat din_format();
InputFormat champsim_format();
InputFormat drmemtrace_format();
InputFormat perf_format();
InputFormat perf_mem_format();

}  // namespace tessera::import
