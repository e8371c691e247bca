// The memory that translated code shares with the C++ around it. The copy of the thread is called
// the guest. Its registers live in the real ones, but its addresses are all translated in software,
// so none of them can name this memory or anything else of ours.
#pragma once

#include "userspace/capture/x86/translator/page_source.h"
#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera::translator {

/// A direct-mapped table from guest pages to frames, which translated code consults on each access.
class SoftTlb {
 public:
  struct Entry {
    std::uint64_t page;  ///< Its address. An empty entry has one that belongs to another slot.
    const Frame* frame;
  };

  void fill(std::uint64_t page, const Frame* frame) { slot_of(page) = {page, frame}; }
  void evict(std::uint64_t page) { slot_of(page) = {page ^ frame_size, nullptr}; }
  [[nodiscard]] const Entry* entries() const { return entries_.data(); }

 private:
  Entry& slot_of(std::uint64_t page) {
    return entries_[static_cast<std::uint16_t>(page / frame_size)];
  }

  std::array<Entry, 1 << 16> entries_;
};

/// Counts instructions and accesses in one word, so that a block charges for both with one
/// addition. The instructions count up from below zero, and the first block to find them at zero
/// leaves.
struct Meter {
  static constexpr int instruction_shift = 16;

  static constexpr std::int64_t charge(std::int64_t instructions, std::int64_t accesses) {
    return instructions * (1 << instruction_shift) + accesses;
  }
  [[nodiscard]] std::int64_t instructions() const { return word >> instruction_shift; }
  [[nodiscard]] std::uint16_t accesses() const { return static_cast<std::uint16_t>(word); }

  std::int64_t word;
};

/// Stands for a guest address that some branch leads to.
using EntryIndex = std::uint32_t;
/// Stands for a Site.
using SiteIndex = std::uint32_t;

/// Why translated code left, when that was not at a Site.
enum : SiteIndex {
  left_for_entry = UINT32_MAX,       ///< On its way to `next_entry`.
  left_for_target = UINT32_MAX - 1,  ///< On its way to `branch_target`.
  left_by_fault = UINT32_MAX - 2,    ///< The processor raised an exception at `host_address`.
};

/// It lies in the lowest 2 GiB, so that code can name its fields without a register. It starts as
/// zeros, and most of it is never touched.
struct Context {  // NOLINT(*-member-init): it is mapped, and never constructed.
  static constexpr std::size_t most_entries = 1 << 18;
  static constexpr std::size_t most_accesses = 1 << 14;

  ThreadState guest;  ///< Its registers are current only while C++ runs.
  Meter meter;
  SiteIndex exit;
  EntryIndex next_entry;
  std::uint64_t branch_target;
  const void* host_address;  ///< Where to go on in translated code.
  void* host_stack;
  std::uint32_t host_mxcsr;

  // The guest's values of registers that translated code has borrowed, within one instruction.
  std::uint64_t spilled_rax;
  std::uint64_t spilled_rcx;
  std::uint64_t spilled_base;
  std::uint64_t carried;  ///< A value on its way from one place in memory to another.

  // The accesses since the meter was last set.
  std::array<std::uint64_t, most_accesses> access_addresses;
  std::array<SiteIndex, most_accesses> access_sites;

  SoftTlb readable;
  SoftTlb writable;

  // By EntryIndex. The address is negated, since `lea` can add without changing the flags.
  std::array<const void*, most_entries> entry_code;
  std::array<std::uint64_t, most_entries> negated_entry_address;
  /// For indirect branches: the last two entries that were looked for, by `hash_of_target`.
  std::array<std::array<EntryIndex, 2>, 1 << 16> recent_entries;
};

/// Translated code computes the same.
constexpr std::uint16_t hash_of_target(std::uint64_t address) {
  return address + __builtin_bswap32(static_cast<std::uint32_t>(address));
}

}  // namespace tessera::translator
