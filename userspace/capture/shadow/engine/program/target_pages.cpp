#include "userspace/capture/shadow/engine/program/target_pages.h"

#include <algorithm>

namespace tessera {
namespace {

constexpr std::size_t most_constant_pages = 1 << 14;
constexpr std::size_t most_code_pages = 1 << 12;  // That a window reads, beyond its pages of data.

constexpr std::size_t longest_run = 8;

const translator::Frame zero_frame{};

/// As Documentation/admin-guide/mm/pagemap.rst has it.
struct PagemapEntry {
  std::uint64_t bits = 0;

  [[nodiscard]] bool is_resident() const { return (bits >> 63 & 1) != 0; }
  [[nodiscard]] bool is_swapped() const { return (bits >> 62 & 1) != 0; }
  /// In a private mapping, this means that the target has never written to it.
  [[nodiscard]] bool is_of_file() const { return (bits >> 61 & 1) != 0; }
};

template <class Item>
void read_whole(int descriptor, std::span<Item> into, std::uint64_t offset) {
  if (pread(descriptor, into.data(), into.size_bytes(), static_cast<off_t>(offset)) !=
      std::ssize(std::as_bytes(into))) {
    throw Stopped{Ending::absent_page};
  }
}

}  // namespace

const translator::Frame* TargetPages::Store::find(std::uint64_t address) const {
  const auto found = frames.find(address);
  return found != frames.end() ? found->second : nullptr;
}

void TargetPages::Store::clear() {
  pool.clear();
  frames.clear();
}

TargetPages::TargetPages(const shadow_protocol::Request& request)
    : request_(request),
      of_snapshot_{translator::FramePool(WindowLimits::most_pages + most_code_pages, 256)},
      constants_{translator::FramePool(most_constant_pages, 64)} {}

void TargetPages::begin_window() {
  pages_read_ = 0;
  if (request_.forget_constants) {
    constants_.clear();
  }
  if (!request_.same_snapshot) {
    of_snapshot_.clear();
    for (std::size_t i = 0; i < request_.page_addresses.size; ++i) {
      of_snapshot_.frames.emplace(request_.page_addresses.items.at(i), &request_.pages.at(i));
    }
  }
}

translator::SourcePage TargetPages::page_at(std::uint64_t address) {
  const Region& region = region_of(address);
  const Frame* frame = of_snapshot_.find(address);
  if (frame == nullptr && (region.writable || !constants_.frames.contains(address))) {
    fetch(address, region);
    frame = of_snapshot_.find(address);
  }
  return {frame != nullptr ? frame : constants_.find(address), region.writable, region.executable,
          frame == nullptr};
}

const shadow_protocol::Region& TargetPages::region_of(std::uint64_t address) const {
  const std::span<const Region> regions = request_.regions.all();
  const auto found = std::ranges::upper_bound(regions, address, std::less(), &Region::end);
  if (found == regions.end() || address < found->start) {
    throw Stopped{Ending::bad_address};
  }
  return *found;
}

void TargetPages::fetch(std::uint64_t address, const Region& region) {
  if (region.kind == Region::Kind::device) {
    throw Stopped{Ending::absent_page};
  }
  if (region.kind == Region::Kind::clock) {
    Frame& frame = of_snapshot_.pool.take();
    if (!clock_pages_.copy(region.origin - (address - region.start), frame)) {
      throw Stopped{Ending::absent_page};
    }
    of_snapshot_.frames.emplace(address, &frame);
    return;
  }
  std::array<PagemapEntry, longest_run> room;
  const std::span entries = std::span(room).first(length_of_run(address, region));
  read_whole(shadow_protocol::target_pagemap, entries,
             address / sizeof(Frame) * sizeof(PagemapEntry));
  const PagemapEntry first = entries.front();
  if (!first.is_resident()) {
    if (region.kind != Region::Kind::anonymous || first.is_swapped()) {
      throw Stopped{Ending::absent_page};
    }
    of_snapshot_.frames.emplace(address, &zero_frame);
    return;
  }
  const bool lasts =
      region.kind == Region::Kind::constant && first.is_of_file() && constants_.pool.room() > 0;
  Store& store = lasts ? constants_ : of_snapshot_;
  const std::size_t resident =
      std::ranges::find_if_not(entries, &PagemapEntry::is_resident) - entries.begin();
  const std::span<Frame> frames = store.pool.take(resident);
  read_whole(shadow_protocol::target_memory, frames, address);
  for (const Frame& frame : frames) {
    store.frames.emplace(std::exchange(address, address + sizeof frame), &frame);
  }
  pages_read_ += frames.size();
}

/// Most of a read's cost is in the two system calls. So a thread that is going through memory in
/// order gets up to as many pages at once as it has just had.
std::size_t TargetPages::length_of_run(std::uint64_t address, const Region& region) const {
  std::size_t length = 1;
  const auto goes_on = [&](std::uint64_t distance) {
    return of_snapshot_.frames.contains(address - distance) && address + distance < region.end &&
           !of_snapshot_.frames.contains(address + distance);
  };
  while (region.writable && length < longest_run && goes_on(length * sizeof(Frame))) {
    ++length;
  }
  return length > 2 ? length : 1;
}

}  // namespace tessera
