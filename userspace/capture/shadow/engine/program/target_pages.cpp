#include "userspace/capture/shadow/engine/program/target_pages.h"

#include <algorithm>

namespace tessera {
namespace {

constexpr std::size_t most_constant_pages = 1 << 14;
constexpr std::size_t most_code_pages = 1 << 12;  // That a window reads, beyond its pages of data.

const translator::Frame zero_frame{};

/// As Documentation/admin-guide/mm/pagemap.rst has it.
struct PagemapEntry {
  std::uint64_t bits = 0;

  [[nodiscard]] bool is_resident() const { return (bits >> 63 & 1) != 0; }
  [[nodiscard]] bool is_swapped() const { return (bits >> 62 & 1) != 0; }
  /// In a private mapping, this means that the target has never written to it.
  [[nodiscard]] bool is_of_file() const { return (bits >> 61 & 1) != 0; }
};

void read_whole(int descriptor, auto& into, std::uint64_t offset) {
  if (pread(descriptor, &into, sizeof into, static_cast<off_t>(offset)) != sizeof into) {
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
      of_snapshot_{translator::FramePool(WindowLimits::most_pages + most_code_pages)},
      constants_{translator::FramePool(most_constant_pages)} {}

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
  if (!of_snapshot_.frames.contains(address) && !constants_.frames.contains(address)) {
    fetch(address, region);
  }
  const Frame* frame = of_snapshot_.find(address);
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
  PagemapEntry entry;
  read_whole(shadow_protocol::target_pagemap, entry,
             address / translator::frame_size * sizeof entry);
  if (!entry.is_resident()) {
    if (region.kind != Region::Kind::anonymous || entry.is_swapped()) {
      throw Stopped{Ending::absent_page};
    }
    of_snapshot_.frames.emplace(address, &zero_frame);
    return;
  }
  const bool lasts =
      region.kind == Region::Kind::constant && entry.is_of_file() && !constants_.pool.full();
  Store& store = lasts ? constants_ : of_snapshot_;
  Frame& frame = store.pool.take();
  read_whole(shadow_protocol::target_memory, frame, address);
  store.frames.emplace(address, &frame);
  ++pages_read_;
}

}  // namespace tessera
