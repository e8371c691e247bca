#include "emulator/model/settings.h"

#include <algorithm>
#include <bit>
#include <charconv>

#include "emulator/base/error.h"
#include "emulator/base/names.h"

namespace tessera {
namespace {

template <class Number>
std::string spelled(std::optional<Number> number) {
  return number ? fmt::format("{}", *number) : "";
}

}  // namespace

Settings::Settings(std::string_view text, std::span<const Parameter> parameters) {
  for (const Parameter& parameter : parameters) {
    entries_.push_back({.parameter = parameter});
  }
  if (trim(text).empty()) {
    return;
  }
  for (const std::string_view pair : split(text, ',')) {
    const std::vector<std::string_view> sides = split(pair, '=');
    if (sides.size() != 2 || sides[0].empty() || sides[1].empty()) {
      throw UsageError("'{}' is not of the form key=value", pair);
    }
    Entry& entry = entries_[index_of(choose_named("key", sides[0], parameters))];
    if (entry.given) {
      throw UsageError("{} is given twice; keep one", sides[0]);
    }
    entry.given = sides[1];
  }
}

bool Settings::given(const Parameter& parameter) const {
  return entries_[index_of(parameter)].given.has_value();
}

std::uint64_t Settings::count(const Parameter& parameter, std::uint64_t least, std::uint64_t most,
                              std::optional<std::uint64_t> fallback) {
  const std::string text = text_of(parameter, spelled(fallback));
  return accept(parameter, parse_count(parameter.name, text), least, most);
}

std::uint32_t Settings::slots(const Parameter& parameter, std::uint32_t least, std::uint32_t most,
                              std::optional<std::uint64_t> fallback) {
  const std::string text = text_of(parameter, spelled(fallback));
  return static_cast<std::uint32_t>(
      accept(parameter, parse_capacity(parameter.name, text, page_size()), least, most));
}

double Settings::number(const Parameter& parameter, double most, std::optional<double> fallback) {
  const std::string text = text_of(parameter, spelled(fallback));
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end || !(value >= 0 && value <= most)) {
    throw UsageError("{}={} is not a number from 0 to {}; write it like 0.05", parameter.name, text,
                     most);
  }
  entries_[index_of(parameter)].resolved = fmt::format("{}", value);
  return value;
}

Bytes Settings::page_size() {
  constexpr std::uint64_t largest = std::uint64_t{1} << 40U;
  const std::string text = text_of(common::page, "");
  const Bytes page = parse_bytes("page", text);
  const std::uint64_t nearest = std::clamp(std::bit_floor(raw(page)), raw(base_page), largest);
  if (raw(page) != nearest) {
    throw UsageError("page={} is not a power of two from 4KiB to 1TiB; try page={}", text,
                     exact_bytes(Bytes{nearest}));
  }
  entries_[index_of(common::page)].resolved = exact_bytes(page);
  return page;
}

std::uint32_t Settings::pages(const Parameter& parameter, Bytes most, std::uint32_t fallback) {
  const std::string text = text_of(parameter, std::to_string(fallback));
  const std::uint64_t pages = parse_capacity(parameter.name, text);
  if (pages > raw(most) / raw(base_page)) {
    throw UsageError("{0}={1} is over {2}; try {0}={2}", parameter.name, text, exact_bytes(most));
  }
  entries_[index_of(parameter)].resolved =
      pages > 0 ? exact_bytes(Bytes{pages * raw(base_page)}) : "0";
  return static_cast<std::uint32_t>(pages);
}

std::string Settings::canonical() const {
  std::string text;
  for (const Entry& entry : entries_) {
    if (!entry.resolved.empty()) {
      text += fmt::format("{}{}={}", text.empty() ? "" : ",", entry.parameter.name, entry.resolved);
    }
  }
  return text;
}

std::size_t Settings::choice(const Parameter& parameter, std::span<const std::string_view> names,
                             std::string_view fallback) {
  const std::size_t index = choose(parameter.name, text_of(parameter, fallback), names);
  entries_[index_of(parameter)].resolved = names[index];
  return index;
}

std::string Settings::text_of(const Parameter& parameter, std::string_view fallback) const {
  std::string text = entries_[index_of(parameter)].given.value_or(
      std::string(fallback.empty() ? parameter.fallback : fallback));
  if (text.empty()) {
    throw UsageError("{0} is missing; add {0}=N for {1}", parameter.name, parameter.meaning);
  }
  return text;
}

std::uint64_t Settings::accept(const Parameter& parameter, std::uint64_t value, std::uint64_t least,
                               std::uint64_t most) {
  if (value < least || value > most) {
    throw UsageError("{0}={1} is outside {2} to {3}; try {0}={4}", parameter.name, value, least,
                     most, value < least ? least : most);
  }
  entries_[index_of(parameter)].resolved = std::to_string(value);
  return value;
}

std::size_t Settings::index_of(const Parameter& parameter) const {
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    if (entries_[i].parameter.name == parameter.name) {
      return i;
    }
  }
  throw std::logic_error(fmt::format("the design reads {} but does not list it", parameter.name));
}

}  // namespace tessera
