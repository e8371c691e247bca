#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

namespace tessera {

/// Nothing unless all of it lies within `bytes`.
template <class T>
std::optional<T> value_at(std::string_view bytes, std::uint64_t offset) {
  T value{};
  if (offset > bytes.size() || bytes.size() - offset < sizeof value) {
    return std::nullopt;
  }
  std::memcpy(&value, &bytes[offset], sizeof value);
  return value;
}

}  // namespace tessera
