#include "userspace/report/layout/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"

namespace tessera {
namespace {

bool continues_a_character(char byte) { return (static_cast<unsigned char>(byte) & 0xc0U) == 0x80; }

}  // namespace

std::string grid(const std::vector<Cells>& rows, std::string_view alignment) {
  if (rows.size() < 2) {
    return "";
  }
  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; column < alignment.size(); ++column) {
    const auto blank = [column](const Cells& row) { return row[column].empty(); };
    if (std::all_of(rows.begin() + 1, rows.end(), blank)) {
      continue;
    }
    std::size_t width = 0;
    for (const Cells& row : rows) {
      width = std::max(width, printable(row[column]).size());
    }
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::string cell = printable(rows[i][column]);
      lines[i] += alignment[column] == '<' ? fmt::format("  {:<{}}", cell, width)
                                           : fmt::format("  {:>{}}", cell, width);
    }
  }
  std::string text;
  for (const std::string& line : lines) {
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::string paragraph(std::string_view text, std::string_view lead) {
  constexpr std::size_t width = 80;
  const std::string safe = printable(text);
  std::string wrapped;
  std::string line(lead);
  for (const std::string_view word : split(safe, ' ')) {
    if (line.size() > lead.size() && line.size() + 1 + word.size() > width) {
      wrapped += line + "\n";
      line.assign(lead.size(), ' ');
    }
    line.append(line.size() > lead.size() ? " " : "").append(word);
  }
  return wrapped + line + "\n";
}

std::string paragraphs(const std::vector<std::string>& texts) {
  std::string all;
  for (const std::string& text : texts) {
    all += paragraph(text);
  }
  return all;
}

std::string spaced(const std::vector<std::string>& blocks) {
  std::string text;
  for (const std::string& block : blocks) {
    text += (text.empty() || block.empty() ? "" : "\n") + block;
  }
  return text;
}

std::string shortened(std::string_view text, std::size_t longest) {
  if (text.size() <= longest) {
    return std::string(text);
  }
  while (longest > 0 && continues_a_character(text[longest])) {
    --longest;
  }
  return fmt::format("{}...", text.substr(0, longest));
}

std::string shortened_path(std::string_view path, std::size_t longest) {
  if (path.size() <= longest) {
    return std::string(path);
  }
  while (longest > 0 && continues_a_character(path[path.size() - longest])) {
    --longest;
  }
  return fmt::format("...{}", path.substr(path.size() - longest));
}

std::string percent(double fraction) {
  const bool nearly_all = fraction > 0.999 && fraction < 1;
  const double rounded = std::round(fraction * 1000) / 10 + 0.0;  // The sum turns −0 into 0.
  return fmt::format("{:.1f}%", nearly_all ? 99.9 : rounded);
}

std::string bar(double fraction) {
  constexpr double full_length = 12;
  const double length = std::min(std::abs(fraction), 1.0) * full_length;
  return std::string(static_cast<std::size_t>(std::lround(length)), fraction > 0 ? '#' : '-');
}

}  // namespace tessera
