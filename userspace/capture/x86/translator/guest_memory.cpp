#include "userspace/capture/x86/translator/guest_memory.h"

#include <algorithm>

#include "userspace/capture/x86/translator/progress.h"

namespace tessera::translator {

GuestMemory::GuestMemory(PageSource& source, Context& context)
    : source_(source), context_(context), copies_(WindowLimits::most_pages, 128) {
  MemoryMap::populate(std::as_bytes(std::span(&context.readable, 1)));
  MemoryMap::populate(std::as_bytes(std::span(&context.writable, 1)));
  evict(0);  // An entry of zeros is empty in every slot but this page's.
}

void GuestMemory::begin_window(std::uint32_t page_limit) {
  for (const auto& [start, page] : pages_) {
    evict(start);
  }
  pages_.clear();
  copies_.clear();
  writable_pages_.clear();
  pages_left_ = std::min(page_limit, WindowLimits::most_pages);
}

GuestMemory::Touched GuestMemory::touch(std::uint64_t address, bool writes) {
  const std::uint64_t start = page_start(address);
  if (pages_left_ == 0 && !(pages_.contains(start) && pages_.at(start).touched)) {
    throw Stopped{Ending::page_limit};
  }
  Page& page = page_at(start);
  const Frame& frame = writes ? private_copy(start, page) : page.frame();
  context_.readable.fill(start, &frame);
  if (page.copy != nullptr && !page.holds_code) {
    context_.writable.fill(start, &frame);
  }
  const bool first = !std::exchange(page.touched, true);
  if (first) {
    --pages_left_;
    if (page.source.writable) {
      writable_pages_.push_back(start);
    }
  }
  return {const_cast<std::byte*>(&frame[offset_in_page(address)]), first, page.holds_code};
}

GuestMemory::Code GuestMemory::code_at(std::uint64_t address) {
  const std::uint64_t start = page_start(address);
  Page& page = page_at(start);
  if (!page.source.executable) {
    throw Stopped{Ending::bad_address};
  }
  if (!std::exchange(page.holds_code, true)) {
    context_.writable.evict(start);
  }
  return {std::span(page.frame()).subspan(offset_in_page(address)), page.source.lasting};
}

void GuestMemory::write(std::uint64_t address, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const std::uint64_t start = page_start(address);
    const std::size_t part = std::min(bytes.size(), frame_size - offset_in_page(address));
    Frame& frame = private_copy(start, page_at(start));
    std::copy_n(bytes.begin(), part, &frame[offset_in_page(address)]);
    address += part;
    bytes = bytes.subspan(part);
  }
}

void GuestMemory::evict(std::uint64_t address) {
  context_.readable.evict(page_start(address));
  context_.writable.evict(page_start(address));
}

GuestMemory::Page& GuestMemory::page_at(std::uint64_t start) {
  if (const auto known = pages_.find(start); known != pages_.end()) {
    return known->second;
  }
  return pages_.emplace(start, Page{source_.page_at(start)}).first->second;
}

Frame& GuestMemory::private_copy(std::uint64_t start, Page& page) {
  if (!page.source.writable) {
    throw Stopped{Ending::bad_address};
  }
  if (page.copy == nullptr) {
    page.copy = &(copies_.take() = *page.source.frame);
    evict(start);
  }
  return *page.copy;
}

}  // namespace tessera::translator
