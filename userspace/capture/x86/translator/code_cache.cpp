#include "userspace/capture/x86/translator/code_cache.h"

#include <algorithm>

#include "userspace/capture/x86/translator/assembler.h"
#include "userspace/capture/x86/translator/block_writer.h"

namespace tessera::translator {
namespace {

constexpr std::size_t code_cache_size = 48 << 20;
// With these, the tables take no more memory than the code.
constexpr std::size_t most_sites = 1 << 20;
constexpr std::size_t most_kept_instructions = 1 << 13;

}  // namespace

CodeCache::CodeCache(Context& context, GuestMemory& memory)
    : context_(context),
      guest_memory_(memory),
      code_(code_cache_size, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE),
      assembler_(std::make_unique<Assembler>(code_.bytes(), context)),
      decoded_(Block::most_instructions) {
  entry_for(0);  // The table of recent entries starts with this one everywhere.
}

CodeCache::~CodeCache() = default;

void CodeCache::clear() {
  assembler_->clear();
  table_ = {};
  entries_.clear();
  translations_.clear();
  active_for_window_.clear();
  context_.recent_entries.fill({});
  context_.next_entry = 0;
  entry_for(0);
}

void CodeCache::begin_window(std::span<const ThreadRegisters> watched) {
  for (const EntryIndex entry : active_for_window_) {
    context_.entry_code.at(entry) = assembler_->gateways.leave_for_entry;
  }
  active_for_window_.clear();
  watched_.assign(watched.begin(), watched.end());
  for (const ThreadRegisters& registers : watched) {
    deactivate(registers.rip, 1);
  }
}

const void* CodeCache::code_for(std::uint64_t address) {
  constexpr std::size_t entries_for_block = 8;
  if (!assembler_->has_room_for_block() || table_.sites.size() > most_sites ||
      table_.instructions.size() > most_kept_instructions ||
      translations_.size() + entries_for_block > Context::most_entries) {
    clear();
  }
  EntryIndex& entry = context_.next_entry;
  if (!stands_for(entry, address)) {
    entry = recent_entry_for(address);
  }
  if (!is_active(entry)) {
    activate(entry, address);
  }
  return context_.entry_code.at(entry);
}

void CodeCache::deactivate(std::uint64_t address, std::uint64_t size) {
  const auto first = entries_.lower_bound(address - std::min(address, Block::most_bytes));
  for (auto each = first; each != entries_.end() && each->first < address + size; ++each) {
    const auto [start, entry] = *each;
    if (start + translations_[entry].source.size() > address) {
      context_.entry_code.at(entry) = assembler_->gateways.leave_for_entry;
    }
  }
}

void CodeCache::deactivate_all() {
  std::fill_n(context_.entry_code.begin(), translations_.size(),
              assembler_->gateways.leave_for_entry);
}

void CodeCache::run(const void* code) {
  context_.host_address = code;
  assembler_->gateways.enter();
}

const void* CodeCache::way_out_of_fault() const { return assembler_->gateways.leave; }

bool CodeCache::is_in_block(const void* code) const {
  return !table_.sites.empty() && code >= table_.sites.front().code && code < assembler_->getCurr();
}

const Site& CodeCache::site_around(const void* code) const {
  return *std::prev(std::ranges::upper_bound(table_.sites, code, std::less(), &Site::code));
}

EntryIndex CodeCache::entry_for(std::uint64_t address) {
  const auto [place, added] = entries_.try_emplace(address, translations_.size());
  const EntryIndex entry = place->second;
  if (added) {
    translations_.emplace_back();
    context_.entry_code.at(entry) = assembler_->gateways.leave_for_entry;
    context_.negated_entry_address.at(entry) = -address;
  }
  return entry;
}

EntryIndex CodeCache::recent_entry_for(std::uint64_t address) {
  auto& [newer, older] = context_.recent_entries.at(hash_of_target(address));
  if (!stands_for(newer, address)) {
    older = stands_for(older, address) ? older : entry_for(address);
    std::swap(newer, older);
  }
  return newer;
}

bool CodeCache::stands_for(EntryIndex entry, std::uint64_t address) const {
  return context_.negated_entry_address.at(entry) == -address;
}

bool CodeCache::is_active(EntryIndex entry) const {
  return context_.entry_code.at(entry) != assembler_->gateways.leave_for_entry;
}

void CodeCache::activate(EntryIndex entry, std::uint64_t address) {
  if (translations_[entry].code == nullptr || !guest_has(address, translations_[entry].source)) {
    Translation fresh = translate(address, {});  // It adds to `translations_`.
    translations_[entry] = std::move(fresh);
  }
  const std::uint64_t size = translations_[entry].source.size();
  const bool is_watched = std::ranges::any_of(
      watched_, [&](const ThreadRegisters& registers) { return registers.rip - address < size; });
  const bool lasts = !is_watched && guest_memory_.code_at(address).lasting &&
                     guest_memory_.code_at(address + size - 1).lasting;
  if (!lasts) {
    active_for_window_.push_back(entry);
  }
  // A block with watches in it is of use for this window only.
  context_.entry_code.at(entry) =
      is_watched ? translate(address, watched_).code : translations_[entry].code;
}

bool CodeCache::guest_has(std::uint64_t address, std::span<const std::byte> source) {
  while (!source.empty()) {
    const std::span<const std::byte> code = guest_memory_.code_at(address).bytes;
    const std::size_t part = std::min(code.size(), source.size());
    if (std::memcmp(code.data(), source.data(), part) != 0) {
      return false;
    }
    address += part;
    source = source.subspan(part);
  }
  return true;
}

CodeCache::Translation CodeCache::translate(std::uint64_t address,
                                            std::span<const ThreadRegisters> watched) {
  const Block block{decode_block(address), watched,
                    [this](std::uint64_t target) { return entry_for(target); }};
  Translation translation{write_block(block, *assembler_, table_)};
  translation.source.reserve(block.instructions.back().end() - address);
  for (const GuestInstruction& instruction : block.instructions) {
    const auto bytes =
        std::as_bytes(std::span(instruction.bytes).first(instruction.decoded.length));
    translation.source.insert(translation.source.end(), bytes.begin(), bytes.end());
  }
  return translation;
}

// An instruction that straddles two pages is a block by itself, so that no page is asked for before
// the guest needs it.
std::span<const GuestInstruction> CodeCache::decode_block(std::uint64_t address) {
  std::span<const std::byte> code = guest_memory_.code_at(address).bytes;
  std::size_t count = 0;
  Decoding outcome = Decoding::done;
  while (count < decoded_.size() && !code.empty()) {
    GuestInstruction& instruction = decoded_[count];
    if (outcome = decode_instruction(code, address, instruction); outcome != Decoding::done) {
      break;
    }
    ++count;
    if (instruction.ends_block()) {
      break;
    }
    code = code.subspan(instruction.decoded.length);
    address = instruction.end();
  }
  if (count == 0 && outcome == Decoding::cut_short) {
    std::vector<std::byte> joined(code.begin(), code.end());
    const std::span<const std::byte> rest = guest_memory_.code_at(address + code.size()).bytes;
    joined.insert(joined.end(), rest.begin(), rest.begin() + ZYDIS_MAX_INSTRUCTION_LENGTH);
    count = decode_instruction(joined, address, decoded_[0]) == Decoding::done ? 1 : 0;
  }
  if (count == 0) {
    throw Stopped{Ending::unsupported_instruction};
  }
  return std::span(decoded_).first(count);
}

}  // namespace tessera::translator
