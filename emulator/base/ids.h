// The distinct kinds of number that a trace and a cache deal in.
#pragma once

#include <cstdint>

#include "emulator/base/units.h"

namespace tessera {

/// A page's place in its address space or file, in base pages.
using PageNumber = std::uint64_t;

/// An address space or a file. Pages of different spaces never alias.
enum class SpaceId : std::uint32_t {};

/// A page of some space, numbered 0, 1, 2, … in order of first touch within its stream. An id fits
/// a vector lane and indexes an array, and a first touch is known without a hash map.
enum class PageId : std::uint32_t {};
inline constexpr PageId no_page{UINT32_MAX};

/// An instruction that loads or stores.
enum class SiteId : std::uint32_t {};

/// The name of a part of an address space: a file, the heap, a stack.
enum class MappingId : std::uint32_t {};

}  // namespace tessera
