#pragma once

#include "userspace/capture/x86/translator/code_cache.h"
#include "userspace/capture/x86/translator/reference_log.h"

namespace tessera::translator {

/// The accesses that translated code cannot make by itself. They are logged as made by the
/// instruction at the guest's rip, and throw Stopped if the guest may not make them.
class DataPath {
 public:
  /// The part of an operand that an instruction touches, in bytes from its start.
  struct Extent {
    std::size_t start = 0;
    std::size_t size = 0;
  };

  DataPath(const ThreadState& guest, GuestMemory& memory, CodeCache& code, ReferenceLog& log)
      : guest_(guest), memory_(memory), code_(code), log_(log) {}

  /// The bytes must lie in one page.
  std::byte* touch(std::uint64_t address, std::size_t size, bool writes);
  /// For more accesses anywhere in a page that has just been touched. It logs nothing.
  std::byte* revisit(std::uint64_t address, bool writes);
  void load(std::uint64_t address, std::span<std::byte> into);
  void store(std::uint64_t address, std::span<const std::byte> bytes);

  /// Where an instruction will find its operand. If that straddles two pages it is a copy, and
  /// translated code is kept from both until `settle` has been called.
  std::byte* operand(std::uint64_t address, std::size_t size, Extent touched, bool writes);
  /// Writes back that copy, once the instruction has run.
  void settle();
  /// Drops it, since the instruction will not run.
  void abandon() { unsettled_ = {}; }

 private:
  void for_each_page(std::uint64_t address, std::size_t size, bool writes, auto visit);

  const ThreadState& guest_;
  GuestMemory& memory_;
  CodeCache& code_;
  ReferenceLog& log_;

  std::array<Frame, 2> joined_{};
  std::uint64_t unsettled_address_ = 0;
  std::span<const std::byte> unsettled_;
};

}  // namespace tessera::translator
