// Reading other tools' files, where the result may be a doubt or a refusal.
#pragma once

#include <map>

#include "emulator/trace/memory.h"
#include "tests/support/streams.h"
#include "userspace/io/reading_flags.h"

namespace tessera::test {

/// Each reference's page, as its place in the order of first touch. Two traces that agree in this
/// give the same misses in any fully associative cache.
using Touches = std::vector<std::size_t>;

class TouchList {
 public:
  void add(std::uint64_t space, PageNumber page) {
    touches_.push_back(ids_.try_emplace({space, page}, ids_.size()).first->second);
  }
  void add_bytes(std::uint64_t space, std::uint64_t start, std::uint64_t size) {
    for (PageNumber page = start / 4096; page <= (start + size - 1) / 4096; ++page) {
      add(space, page);
    }
  }
  [[nodiscard]] const Touches& touches() const { return touches_; }

 private:
  std::map<std::pair<std::uint64_t, PageNumber>, std::size_t> ids_;
  Touches touches_;
};

inline Touches touches_in(std::string_view bytes, const ReadOptions& options = {}) {
  TouchList list;
  const Contents trace = read_trace(bytes, 1 << 20, options);
  for (const Reference& reference : trace.references.at(0)) {
    list.add(raw(reference.space), reference.page);
  }
  return list.touches();
}

/// Why the file is refused, or read with a warning.
inline std::optional<Doubt> doubt_about(std::string_view bytes, const ReadOptions& options = {}) {
  try {
    const auto reader = open_trace(std::make_unique<MemorySource>(bytes), options, flags_for);
    if (reader->doubt() != nullptr) {
      return *reader->doubt();
    }
    Parcel parcel;
    reader->next(parcel);  // A wrong line among the first is refused only now.
    return std::nullopt;
  } catch (const UnclearTrace& refusal) {
    return refusal.doubt();
  }
}

}  // namespace tessera::test
