#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "emulator/base/interface.h"
#include "emulator/base/units.h"

namespace tessera::translator {

constexpr std::uint64_t frame_size = raw(base_page);
constexpr std::uint64_t offset_in_page(std::uint64_t address) { return address % frame_size; }
constexpr std::uint64_t page_start(std::uint64_t address) {
  return address - offset_in_page(address);
}

/// The contents of one page.
struct alignas(frame_size) Frame : std::array<std::byte, frame_size> {};

struct SourcePage {
  const Frame* frame = nullptr;  ///< It must stay as it is until the window ends.
  bool writable = false;
  bool executable = false;
  bool lasting = false;  ///< It is the same in every window, until `Machine::distrust_code`.
};

/// Where a copy of a thread gets its memory from.
class PageSource : public Interface {
 public:
  /// Asked once in a window for each page, by the page's address. Throws Stopped if there is none.
  virtual SourcePage page_at(std::uint64_t address) = 0;
};

}  // namespace tessera::translator
