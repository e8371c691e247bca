// A design's parameters: declared once, then read from a spec, checked, and written back in full.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "emulator/base/units.h"

namespace tessera {

struct Parameter {
  std::string_view name;
  /// The default as a spec would give it, or an account of one that the design works out.
  std::string_view fallback;
  std::string_view meaning;

  bool operator==(const Parameter&) const = default;
};

/// The parameters that every design takes.
namespace common {
inline constexpr Parameter size{"size", "", "all slots: a count (4Ki) or bytes (64MiB)"};
inline constexpr Parameter seed{"seed", "1", "drives hashes and coins"};
inline constexpr Parameter page{"page", "4KiB", "page size, a power of two"};
inline constexpr Parameter arity{"arity", "1", "adjacent pages in one Mosaic entry, up to 64"};
inline constexpr Parameter present{"present", "touched, or all if the capture began mid-run",
                                   "which pages of a group a Mosaic entry loads"};
inline constexpr Parameter scope{"scope", "thread for a TLB stream, else shared",
                                 "one cache for each thread, or one for all"};
inline constexpr Parameter readahead{"readahead", "0, or 128KiB for linux",
                                     "the widest window that a page cache reads ahead"};
}  // namespace common

/// The `key=value` pairs of one level of a spec. Every read checks its value and throws a
/// UsageError that names the key. A `fallback` argument replaces the parameter's own.
class Settings {
 public:
  static constexpr std::uint32_t most_slots = 1U << 30U;

  /// `text` is what follows the colon. Keys other than those of `parameters` are refused.
  Settings(std::string_view text, std::span<const Parameter> parameters);

  [[nodiscard]] bool given(const Parameter& parameter) const;

  std::uint64_t count(const Parameter& parameter, std::uint64_t least, std::uint64_t most,
                      std::optional<std::uint64_t> fallback = {});
  /// A number of slots, which may be written as the bytes that they hold.
  std::uint32_t slots(const Parameter& parameter, std::uint32_t least, std::uint32_t most,
                      std::optional<std::uint64_t> fallback = {});
  double number(const Parameter& parameter, double most, std::optional<double> fallback = {});
  double probability(const Parameter& parameter, std::optional<double> fallback = {}) {
    return number(parameter, 1, fallback);
  }
  bool flag(const Parameter& parameter) { return count(parameter, 0, 1) == 1; }
  Bytes page_size();
  /// A number of base pages, which is written back as bytes.
  std::uint32_t pages(const Parameter& parameter, Bytes most, std::uint32_t fallback);

  template <class Enum>
  Enum choice(const Parameter& parameter, std::span<const std::string_view> names,
              std::optional<Enum> fallback = {}) {
    return static_cast<Enum>(choice(parameter, names, fallback ? names[raw(*fallback)] : ""));
  }

  /// Every parameter that was read, defaults included, as `key=value,…`.
  [[nodiscard]] std::string canonical() const;

 private:
  struct Entry {
    Parameter parameter;
    std::optional<std::string> given;
    std::string resolved;
  };

  std::size_t choice(const Parameter& parameter, std::span<const std::string_view> names,
                     std::string_view fallback);
  [[nodiscard]] std::string text_of(const Parameter& parameter, std::string_view fallback) const;
  std::uint64_t accept(const Parameter& parameter, std::uint64_t value, std::uint64_t least,
                       std::uint64_t most);
  [[nodiscard]] std::size_t index_of(const Parameter& parameter) const;

  std::vector<Entry> entries_;
};

}  // namespace tessera
