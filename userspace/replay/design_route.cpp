#include "userspace/replay/route.h"

namespace tessera::replay {
namespace {

class DesignRoute final : public Route {
 public:
  DesignRoute(const Scratch& scratch, unsigned depth, const ModelSpec& spec, Simd isa)
      : cache_(spec, scratch.direct(), depth, isa, Threads::one) {}

  bool start_read(const PageCache::Page& page, PageBytes& into, std::uint64_t tag) override {
    return client_.start_read(page, into, tag);
  }
  bool start_write(const PageCache::Page& page, const PageBytes& from, std::uint64_t tag) override {
    return client_.start_write(page, from, tag);
  }
  std::span<const Completion> collect(Instant deadline) override {
    return client_.collect(deadline);
  }
  void drop(std::span<const PageCache::Page> pages) override {
    for (const PageCache::Page& page : pages) {
      client_.drop(page);
    }
  }
  void flush() override { client_.flush(); }
  [[nodiscard]] Traffic traffic() const override { return cache_.traffic(); }

 private:
  PageCache cache_;
  PageCache::Client client_{cache_};
};

}  // namespace

std::unique_ptr<Route> through_design(const Scratch& scratch, unsigned depth, const ModelSpec& spec,
                                      Simd isa) {
  return std::make_unique<DesignRoute>(scratch, depth, spec, isa);
}

}  // namespace tessera::replay
