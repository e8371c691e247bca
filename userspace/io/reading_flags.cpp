#include "userspace/io/reading_flags.h"

#include <fmt/format.h>

#include <algorithm>

#include "emulator/base/inert.h"
#include "userspace/io/terminal.h"

namespace tessera {
namespace {

std::string quoted_if_needed(const std::string& word) {
  const auto plain = [](unsigned char c) {
    return (c < 0x80 && std::isalnum(c) != 0) ||
           std::string_view("_-=,./").find(static_cast<char>(c)) != std::string_view::npos;
  };
  return std::ranges::all_of(word, plain) ? word : shell_word(word);
}

/// Flags are alone on their line, so that they can be copied. No line of the file passes for one.
std::vector<std::string> details_of(const Doubt& doubt, std::string_view invitation) {
  std::vector<std::string> lines;
  for (const std::string& line : doubt.first_lines) {
    lines.push_back("  | " + line);
  }
  if (!doubt.offers.empty()) {
    lines.emplace_back(invitation);
    if (doubt.lines_counted > 0) {
      lines.back() +=
          fmt::format(" The counts are of its first {}.", counted(doubt.lines_counted, "line"));
    }
  }
  for (const auto& [reading, counts] : doubt.offers) {
    lines.push_back("  " + flags_for(reading.options));
    lines.push_back(fmt::format("      {}{} to {}, if {}", counts.stopped_early ? "at least " : "",
                                counted(counts.references, "reference"),
                                counted(counts.distinct_pages, "page"), reading.meaning));
  }
  return lines;
}

}  // namespace

std::string flags_for(const ReadOptions& options) {
  std::vector<std::string> flags;
  if (!options.columns.empty()) {
    flags.push_back("--columns " + quoted_if_needed(options.columns));
  } else if (!options.format.empty()) {
    flags.push_back("--format " + quoted_if_needed(options.format));
  }
  if (options.fetches) {
    flags.emplace_back("--fetches");
  }
  return fmt::to_string(fmt::join(flags, " "));
}

void say_doubt(std::string_view name, const Doubt& doubt) {
  say(fmt::format("warning: {} may be misread: {}", name, doubt.reason),
      details_of(doubt, doubt.offers.size() > 1
                            ? "It is read in the first of these ways. To choose one, and end this "
                              "warning, add its flags."
                            : "To confirm that, and end this warning, add these flags."));
}

void say_refusal(const UnclearTrace& refusal) {
  const Doubt& doubt = refusal.doubt();
  say(doubt.offers.empty() ? refusal.what() : refusal.cause(),
      details_of(doubt, "To read it in one of these ways, add its flags."));
}

}  // namespace tessera
