#include "userspace/cli/values.h"

#include <charconv>

#include "emulator/base/names.h"
#include "emulator/trace/formats/formats.h"

namespace tessera::cli {

std::uint64_t whole_number(std::string_view flag, std::string_view text, std::uint64_t least,
                           std::uint64_t most) {
  const std::uint64_t value = parse_count(flag, text);
  if (value < least || value > most) {
    throw UsageError("{} takes a whole number from {} to {}, not {}", flag, least, most, text);
  }
  return value;
}

double positive_number(std::string_view flag, std::string_view text, double most,
                       std::string_view unit) {
  const char* end = text.data() + text.size() - (text.ends_with(unit) ? unit.size() : 0);
  double value = 0;
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end || !(value > 0 && value <= most)) {
    throw UsageError("{} takes a number above 0 and up to {}, not '{}'", flag, most, text);
  }
  return value;
}

StreamKind stream_kind(std::string_view name) {
  return static_cast<StreamKind>(choose("stream", name, stream_kind_names));
}

Flags InputFlags::flags() {
  return {
      {"trace", "FILE", "A trace in any format, compressed or not; - is standard input", &path},
      {"--format", "NAME", one_of(names_of(input_formats())) + " (default: detected)", &format},
      {"--stream", "KIND", "Only this stream: tlb, page-cache or faults", &stream},
      {"--columns", "LIST", "For a table, as page=key or sector=lbn,length=size,file=2", &columns},
      {"--fetches", "", "Count instruction fetches and prefetches too", &fetches}};
}

ReadOptions InputFlags::options() const {
  ReadOptions options{.stream = stream ? std::optional(stream_kind(*stream)) : std::nullopt,
                      .columns = columns.value_or(""),
                      .fetches = fetches};
  if (format || columns) {
    options.format = choose_named("format", format.value_or("csv"), input_formats()).name;
  }
  if (columns && options.format != "csv") {
    throw UsageError("--columns is for csv, not {}", options.format);
  }
  return options;
}

std::unique_ptr<TraceFile> InputFlags::open() const {
  auto trace = std::make_unique<TraceFile>(*path, options());
  trace->warn_of_doubt();
  trace->warn_of_unused_options();
  return trace;
}

}  // namespace tessera::cli
