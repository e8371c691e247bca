#pragma once

#include <map>
#include <memory>

#include "userspace/capture/x86/translator/guest_memory.h"
#include "userspace/capture/x86/translator/site.h"
#include "userspace/io/memory_map.h"

namespace tessera::translator {

class Assembler;

/// The translated blocks. Branches reach a block through its entry in the context, and only while
/// it is active. It becomes so when its bytes have been compared with the guest's, and stays so for
/// the window, or for longer if its pages are lasting. So rewritten code is always translated
/// again.
class CodeCache {
 public:
  CodeCache(Context& context, GuestMemory& memory);
  ~CodeCache();
  CodeCache(const CodeCache&) = delete;
  CodeCache& operator=(const CodeCache&) = delete;

  /// Until the next call, code leaves at a watch site when it comes to one of `watched`.
  void begin_window(std::span<const ThreadRegisters> watched);

  /// Activates the block that starts there. It may drop all other blocks and sites to make room.
  /// Throws Stopped if the guest has no instruction there.
  const void* code_for(std::uint64_t address);
  /// Of the blocks that hold any of these bytes.
  void deactivate(std::uint64_t address, std::uint64_t size);
  void deactivate_all();

  /// Runs translated code from `code` until it leaves.
  void run(const void* code);
  /// Where code that has faulted should go on.
  [[nodiscard]] const void* way_out_of_fault() const;
  [[nodiscard]] bool is_in_block(const void* code) const;

  [[nodiscard]] std::span<const ThreadRegisters> watched() const { return watched_; }
  [[nodiscard]] const Site& site(SiteIndex id) const { return table_.sites[id]; }
  /// The last that starts at or before `code`.
  [[nodiscard]] const Site& site_around(const void* code) const;
  [[nodiscard]] const GuestInstruction& instruction_of(const Site& site) const {
    return table_.instructions.at(site.instruction);
  }

 private:
  struct Translation {
    const void* code = nullptr;
    std::vector<std::byte> source;
  };

  void clear();
  EntryIndex entry_for(std::uint64_t address);
  EntryIndex recent_entry_for(std::uint64_t address);
  [[nodiscard]] bool stands_for(EntryIndex entry, std::uint64_t address) const;
  [[nodiscard]] bool is_active(EntryIndex entry) const;
  void activate(EntryIndex entry, std::uint64_t address);
  bool guest_has(std::uint64_t address, std::span<const std::byte> source);
  Translation translate(std::uint64_t address, std::span<const ThreadRegisters> watched);
  std::span<const GuestInstruction> decode_block(std::uint64_t address);

  Context& context_;
  GuestMemory& guest_memory_;
  MemoryMap code_;
  std::unique_ptr<Assembler> assembler_;
  SiteTable table_;
  std::map<std::uint64_t, EntryIndex> entries_;
  std::vector<Translation> translations_;  // By EntryIndex.
  std::vector<EntryIndex> active_for_window_;
  std::vector<ThreadRegisters> watched_;
  std::vector<GuestInstruction> decoded_;
};

}  // namespace tessera::translator
