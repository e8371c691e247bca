#pragma once

#include <map>
#include <span>

#include "emulator/base/interface.h"
#include "userspace/capture/exact/exact_stream.h"
#include "userspace/capture/exact/protocol.h"
#include "userspace/capture/tlb/first_level.h"

namespace tessera {

/// Turns the records of one address space into references and events.
class TracedProcess : Interface {
 public:
  TracedProcess(ExactStream& stream, pid_t process, SpaceId space, bool filter)
      : stream_(stream), process_(process), space_(space), filter_(filter) {}

  /// Drops so many references first, and lowers `to_skip` by as many as it has dropped.
  void read(std::span<const tsr_record> records, std::uint64_t& to_skip);
  /// It has exited, or runs another program.
  void end();
  /// Makes it ask afresh which pages are huge.
  void forget_pages() { pages_.clear(); }

 private:
  /// Remembers the latest answers for a function whose arguments repeat.
  template <class Value>
  class Memo {
   public:
    template <class Compute>
    Value get(std::uint64_t key, Compute compute) {
      Entry& entry = entries_[(key * 0x9e3779b97f4a7c15) >> (64 - bits)];
      if (entry.key != key) [[unlikely]] {
        entry = {key, compute()};
      }
      return entry.value;
    }
    void clear() { entries_.assign(entries_.size(), {}); }

   private:
    static constexpr unsigned bits = 15;
    struct Entry {
      std::uint64_t key = UINT64_MAX;
      Value value{};
    };
    std::vector<Entry> entries_ = std::vector<Entry>(1U << bits);
  };

  struct Page {
    PageNumber number;
    PageId id;
  };

  struct File {
    std::uint64_t end = 0;
    std::uint64_t offset = 0;
    std::string path;
    std::optional<const CodeFile*> code;
  };

  /// Each returns how many records it took.
  std::size_t read_references(std::span<const tsr_record> records);
  std::size_t read_other(std::span<const tsr_record> records);
  void map(const tsr_record& record, std::uint64_t offset, const std::string& path);
  void unmap(const Event& range);
  Page number(PageNumber page);
  SiteId site_at(std::uint64_t address);

  ExactStream& stream_;
  pid_t process_;
  SpaceId space_;
  bool filter_;
  std::uint32_t thread_ = 0;
  std::map<std::uint32_t, FirstLevel> first_levels_;  // By thread.
  std::map<std::uint64_t, File> files_;               // By start.
  Memo<Page> pages_;
  Memo<SiteId> sites_;
};

}  // namespace tessera
