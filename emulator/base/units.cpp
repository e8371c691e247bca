#include "emulator/base/units.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "emulator/base/error.h"

namespace tessera {
namespace {

constexpr std::array<std::string_view, 5> prefixes{"", "Ki", "Mi", "Gi", "Ti"};
constexpr unsigned bits_per_prefix = 10;

struct Quantity {
  std::uint64_t value;
  bool in_bytes;
};

Quantity parse_quantity(std::string_view key, std::string_view text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  std::string_view suffix = text.substr(digits.size());
  const bool in_bytes = suffix.ends_with('B');
  suffix.remove_suffix(in_bytes ? 1 : 0);

  const auto* prefix = std::find(prefixes.begin(), prefixes.end(), suffix);
  if (!digits.empty() && suffix.size() == 1 && suffix.find_first_of("kKmMgGtT") == 0) {
    throw UsageError("{0}={1} is ambiguous; write {2}{3}i for a count or {2}{3}iB for bytes", key,
                     text, digits, static_cast<char>(std::toupper(suffix[0])));
  }
  if (digits.empty() || prefix == prefixes.end()) {
    throw UsageError("{}={} is not a whole number; write it like 1536, 4Ki or 64MiB", key, text);
  }
  const auto shift = static_cast<unsigned>(prefix - prefixes.begin()) * bits_per_prefix;
  const auto number = parse_unsigned(digits);
  if (!number || *number > (UINT64_MAX >> shift)) {
    throw UsageError("{}={} does not fit in 64 bits", key, text);
  }
  return {*number << shift, in_bytes};
}

}  // namespace

std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base) {
  std::uint64_t value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value, base);
  return error == std::errc{} && stop == end ? std::optional(value) : std::nullopt;
}

std::uint64_t parse_count(std::string_view key, std::string_view text) {
  const auto [value, in_bytes] = parse_quantity(key, text);
  if (in_bytes) {
    throw UsageError("{}={} is in bytes, but {} is a count; drop the B", key, text, key);
  }
  return value;
}

Bytes parse_bytes(std::string_view key, std::string_view text) {
  return Bytes{parse_quantity(key, text).value};
}

std::uint64_t parse_capacity(std::string_view key, std::string_view text, Bytes page) {
  const auto [value, in_bytes] = parse_quantity(key, text);
  if (!in_bytes) {
    return value;
  }
  const std::uint64_t pages = value / raw(page);
  if (value % raw(page) != 0) {
    const auto option = [&](std::uint64_t count) {
      return fmt::format("{}={}", key, exact_bytes(Bytes{count * raw(page)}));
    };
    throw UsageError("{}={} is not a whole number of {} pages; try {}{}", key, text,
                     exact_bytes(page), pages > 0 ? option(pages) + " or " : "", option(pages + 1));
  }
  return pages;
}

std::string exact_bytes(Bytes bytes) {
  std::uint64_t value = raw(bytes);
  std::size_t prefix = 0;
  for (; value != 0 && value % 1024 == 0 && prefix + 1 < prefixes.size(); ++prefix) {
    value /= 1024;
  }
  return fmt::format("{}{}B", value, prefixes[prefix]);
}

std::string rounded_bytes(Bytes bytes) {
  auto value = static_cast<double>(raw(bytes));
  std::size_t prefix = 0;
  for (; value >= 1024 && prefix + 1 < prefixes.size(); ++prefix) {
    value /= 1024;
  }
  return fmt::format("{:.4g} {}B", value, prefixes[prefix]);
}

std::string with_commas(std::uint64_t count) {
  std::string text = std::to_string(count);
  for (std::size_t end = text.size(); end > 3; end -= 3) {
    text.insert(end - 3, ",");
  }
  return text;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  const std::string_view plural = noun.ends_with('s') ? "es" : "s";
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : plural);
}

}  // namespace tessera
