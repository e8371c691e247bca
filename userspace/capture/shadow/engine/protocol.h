// What Tessera and a shadow process agree on.
//
// The shadow starts with the descriptors below, confines itself, and sends one byte on the channel.
// From then on Tessera fills in the request and sends a byte, and the shadow fills in the reply and
// sends one back. Either can write all of the shared memory at any time.
#pragma once

#include "userspace/capture/shadow/engine/window.h"
#include "userspace/capture/tlb/first_level.h"
#include "userspace/capture/x86/translator/page_source.h"

namespace tessera::shadow_protocol {

enum Descriptor : int {
  channel = 3,     ///< A socket that keeps messages whole.
  shared_memory,   ///< Holds an Exchange.
  target_memory,   ///< /proc/PID/mem, for reading.
  target_pagemap,  ///< /proc/PID/pagemap, which hides frame numbers.
  descriptors_end,
};

/// The kernel kills a shadow that has used this much CPU time, which stops one that has been taken
/// over from spinning between windows. Tessera replaces each in good time.
constexpr std::chrono::seconds lifetime{60};

template <class Item, std::size_t capacity>
struct List {
  std::uint64_t size = 0;
  std::array<Item, capacity> items{};

  [[nodiscard]] std::span<const Item> all() const { return std::span(items).first(size); }
  void assign(std::span<const Item> source) {
    size = std::min(source.size(), capacity);
    std::copy_n(source.begin(), size, items.begin());
  }
};

/// A mapping of the target's that it may read.
struct Region {
  enum class Kind : std::uint8_t {
    anonymous,  ///< And private, so a page that is neither resident nor swapped is zeros.
    constant,   ///< A file's, mapped privately and not writable.
    changing,   ///< Any other memory.
    clock,      ///< The kernel's data for the vDSO, which cannot be read from outside.
    device,     ///< Reading it might have an effect.
  };

  std::uint64_t start = 0;
  std::uint64_t end = 0;
  /// Of a constant region, which file and part it is. Of a clock, how far below the vDSO it starts.
  std::uint64_t origin = 0;
  Kind kind = Kind::device;
  bool writable = false;
  bool executable = false;

  bool operator==(const Region&) const = default;
};

struct Point {
  ProofPoint::Kind kind{};
  bool returns = false;
  ThreadRegisters registers;
  ThreadRegisters on_return;
};

struct Write {
  std::uint32_t point;  ///< The call that made it.
  std::uint32_t size;
  std::uint64_t address;
  std::uint64_t offset;  ///< In `written`.
};

enum class Logging : std::uint8_t { off, filtered, unfiltered };

struct Request {
  bool same_snapshot =
      false;  ///< As the last request's, so the pages read for that are used again.
  bool forget_constants = false;  ///< Pages kept from constant regions may be out of date.
  Logging logging = Logging::off;
  WindowLimits limits;
  FirstLevel filter;
  std::chrono::steady_clock::time_point taken_at;
  ThreadState thread;
  List<std::uint64_t, Snapshot::most_pages> page_addresses;
  List<Point, ProofPoint::most> points;
  List<Write, ProofPoint::most_writes> writes;
  List<Region, 1 << 18> regions;  ///< In order of address.
  std::array<std::byte, ProofPoint::most_written_bytes> written{};
  std::array<translator::Frame, Snapshot::most_pages> pages{};
};

/// It holds no `bool` or enumeration, so any bytes at all are a value of it.
struct Reply {
  std::uint32_t ending = 0;
  std::uint32_t pages_read = 0;
  WindowPosition end;
  ThreadRegisters last_registers;
  FirstLevel filter;
  List<Arrival, ProofPoint::most> arrivals;
  List<std::uint64_t, WindowLimits::most_pages> writable_pages;
  std::array<LoggedReference, WindowLimits::most_references + WindowLimits::spare_references>
      references;
};

struct Exchange {
  Request request;
  Reply reply;
};

}  // namespace tessera::shadow_protocol
