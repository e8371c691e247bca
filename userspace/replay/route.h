#pragma once

#include <memory>

#include "userspace/page_cache/mapping.h"
#include "userspace/page_cache/page_cache.h"
#include "userspace/replay/scratch.h"

namespace tessera::replay {

/// A way to the scratch file: through one cache or another. The calls mean what those of
/// `PageCache::Client` do, and tags are below the depth.
class Route : public Interface {
 public:
  virtual bool start_read(const PageCache::Page& page, PageBytes& into, std::uint64_t tag) = 0;
  virtual bool start_write(const PageCache::Page& page, const PageBytes& from,
                           std::uint64_t tag) = 0;
  virtual std::span<const Completion> collect(Instant deadline) = 0;
  virtual void drop(std::span<const PageCache::Page> pages) = 0;
  virtual void flush() = 0;
  [[nodiscard]] virtual Traffic traffic() const = 0;
};

std::unique_ptr<Route> through_design(const Scratch& scratch, unsigned depth, const ModelSpec& spec,
                                      Simd isa);
std::unique_ptr<Route> through_kernel(const Scratch& scratch, unsigned depth);

}  // namespace tessera::replay
