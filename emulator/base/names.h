// Choosing from a list by name, with help for a name that is not on it.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

/// `a, b or c`.
std::string one_of(std::span<const std::string_view> names);

/// The one that `name` is, or is likeliest to be a slip for.
std::optional<std::string_view> nearest_name(std::string_view name,
                                             std::span<const std::string_view> names);

/// The position of `name`. Throws a UsageError that names `what`, the nearest name and the rest.
std::size_t choose(std::string_view what, std::string_view name,
                   std::span<const std::string_view> names);

/// The `name` member of each.
template <class Items>
std::vector<std::string_view> names_of(const Items& items) {
  std::vector<std::string_view> names;
  names.reserve(items.size());
  for (const auto& item : items) {
    names.emplace_back(item.name);
  }
  return names;
}

/// The element of `items` whose `name` member is `name`; throws as `choose` does.
template <class Items>
const auto& choose_named(std::string_view what, std::string_view name, const Items& items) {
  return items[choose(what, name, names_of(items))];
}

/// The parts of `text` between separators, without the spaces around them.
std::vector<std::string_view> split(std::string_view text, char separator);
std::string_view trim(std::string_view text);

}  // namespace tessera
