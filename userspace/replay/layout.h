#pragma once

#include <vector>

#include "emulator/trace/sink.h"
#include "userspace/page_cache/page_cache.h"

namespace tessera::replay {

/// Where a stream's pages lie in the scratch file: in order of space and number, with the gaps
/// closed. So neighbours stay neighbours, and the file is only as large as the footprint.
class Layout final : public Sink {
 public:
  void write(const Batch& batch) override;
  /// Call it after the last batch, and before anything below.
  void close_gaps();

  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(places_.size()); }
  /// Under the name that the stream gave it, so that a design places it as the emulator did.
  [[nodiscard]] PageCache::Page page(PageId id, SpaceId space, PageNumber number) const;

 private:
  struct Known {
    SpaceId space;
    PageId id;
    PageNumber number;
  };

  std::vector<Known> pages_;           // Until the gaps are closed.
  std::vector<std::uint32_t> places_;  // By id.
};

}  // namespace tessera::replay
