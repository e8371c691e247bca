#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include <span>
#include <vector>

#include "userspace/capture/x86/translator/context.h"
#include "userspace/capture/x86/translator/frame_pool.h"

namespace tessera::translator {

/// The guest's memory for one window. Pages come from the source, and are copied when first
/// written. Everything here throws Stopped if the guest may not do what is asked.
class GuestMemory {
 public:
  /// What `touch` found.
  struct Touched {
    std::byte* bytes;  ///< Of the address, and good to the end of its page.
    bool first;        ///< The guest had not touched the page in this window.
    bool holds_code;   ///< Some of the page has been run.
  };
  struct Code {
    std::span<const std::byte> bytes;  ///< To the end of the page.
    bool lasting;
  };

  GuestMemory(PageSource& source, Context& context);

  /// Forgets the last window's pages.
  void begin_window(std::uint32_t page_limit);

  /// An access by the guest. Later ones to the page need not leave translated code, except for
  /// writes to a page that holds code.
  Touched touch(std::uint64_t address, bool writes);
  Code code_at(std::uint64_t address);
  /// A write that is not an access of the guest's own.
  void write(std::uint64_t address, std::span<const std::byte> bytes);

  /// Keeps translated code from the page until it is next touched.
  void evict(std::uint64_t address);

  /// The addresses of those that the guest has touched, earliest first.
  [[nodiscard]] std::span<const std::uint64_t> writable_pages() const { return writable_pages_; }

 private:
  struct Page {
    SourcePage source;
    Frame* copy = nullptr;
    bool touched = false;
    bool holds_code = false;

    [[nodiscard]] const Frame& frame() const { return copy != nullptr ? *copy : *source.frame; }
  };

  Page& page_at(std::uint64_t start);
  Frame& private_copy(std::uint64_t start, Page& page);

  PageSource& source_;
  Context& context_;
  FramePool copies_;
  boost::unordered_flat_map<std::uint64_t, Page> pages_;
  std::vector<std::uint64_t> writable_pages_;
  std::uint32_t pages_left_ = 0;
};

}  // namespace tessera::translator
