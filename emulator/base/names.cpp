#include "emulator/base/names.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "emulator/base/error.h"

namespace tessera {
namespace {

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (std::tolower(letter) == to[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string one_of(std::span<const std::string_view> names) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) {
      text += i + 1 == names.size() ? " or " : ", ";
    }
    text += names[i];
  }
  return text;
}

std::optional<std::string_view> nearest_name(std::string_view name,
                                             std::span<const std::string_view> names) {
  std::optional<std::string_view> nearest;
  std::size_t least = std::min<std::size_t>(3, name.size());
  for (const std::string_view each : names) {
    if (const std::size_t distance = edit_distance(name, each); distance < least) {
      least = distance;
      nearest = each;
    }
  }
  return nearest;
}

std::size_t choose(std::string_view what, std::string_view name,
                   std::span<const std::string_view> names) {
  if (const auto found = std::find(names.begin(), names.end(), name); found != names.end()) {
    return found - names.begin();
  }
  const auto meant = nearest_name(name, names);
  throw UsageError("unknown {} '{}'{}; choose {}", what, name,
                   meant ? fmt::format(" (did you mean {}?)", *meant) : "", one_of(names));
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (;;) {
    const std::size_t end = text.find(separator);
    parts.push_back(trim(text.substr(0, end)));
    if (end == std::string_view::npos) {
      return parts;
    }
    text.remove_prefix(end + 1);
  }
}

std::string_view trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && blank(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && blank(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

}  // namespace tessera
