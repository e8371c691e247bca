// What a column of a table can stand for.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace tessera::import {

enum class Role : std::uint8_t {
  // The place that a row touches. A table has exactly one.
  page,
  address,
  offset,
  sector,
  // The extent from there. A table has at most one.
  length,
  sectors,
  pages,
  // The rest.
  file,
  process,
  thread,
  count,
  op,
  time,
  writeback,
};

struct RoleWords {
  std::string_view name;
  std::string_view meaning;  ///< Empty if it seldom changes the counts.
};

inline constexpr auto roles = std::to_array<RoleWords>({
    {"page", "a page or an id"},
    {"address", "an address"},
    {"offset", "an offset in bytes"},
    {"sector", "a sector"},
    {"length", "a length in bytes"},
    {"sectors", "a length in sectors"},
    {"pages", "a length in pages"},
    {"file", "the file or device"},
    {"process", "the process"},
    {"thread", "the thread"},
    {"count", "a repeat count"},
    {"op", ""},
    {"time", ""},
    {"writeback", "a second address that is written"},
});

constexpr bool is_place(Role role) { return role <= Role::sector; }
constexpr bool is_extent(Role role) { return role >= Role::length && role <= Role::pages; }

}  // namespace tessera::import
