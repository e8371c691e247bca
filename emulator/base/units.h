// Counts and sizes as people write and read them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace tessera {

enum class Bytes : std::uint64_t {};

/// The unit of every trace. Larger pages are groups of these.
inline constexpr unsigned base_page_shift = 12;
inline constexpr Bytes base_page{1U << base_page_shift};

/// The number inside a strong type.
template <class Strong>
constexpr auto raw(Strong value) {
  return static_cast<std::underlying_type_t<Strong>>(value);
}

/// The whole of `text` as an unsigned number, if it is one.
std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base = 10);

// Each of these throws a UsageError that quotes `key=text`.

/// `1536` or `4Ki`.
std::uint64_t parse_count(std::string_view key, std::string_view text);
/// `4KiB`; a plain number is bytes.
Bytes parse_bytes(std::string_view key, std::string_view text);
/// A count of pages, or bytes (`64MiB`) that hold a whole number of them.
std::uint64_t parse_capacity(std::string_view key, std::string_view text, Bytes page = base_page);

/// Without rounding, in the form that `parse_bytes` reads: `6KiB`.
std::string exact_bytes(Bytes bytes);
/// For the eye: `1.5 GiB`.
std::string rounded_bytes(Bytes bytes);
/// For the eye: `1,234,567`.
std::string with_commas(std::uint64_t count);
/// `1 page`, `2,048 pages`.
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace tessera
