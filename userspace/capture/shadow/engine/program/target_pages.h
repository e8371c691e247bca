#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "userspace/capture/shadow/engine/program/clock_pages.h"
#include "userspace/capture/shadow/engine/protocol.h"
#include "userspace/capture/x86/translator/frame_pool.h"

namespace tessera {

/// The target's memory: the snapshot's pages, and the others as they are when first asked for.
///
/// Reading leaves the target as it was. A page is read only if the pagemap has just called it
/// resident, so none is faulted in, and no userfaultfd hears of it. It is read through
/// /proc/PID/mem, because `process_vm_readv` pins pages, and since Linux 5.19 a pin unshares one
/// that is copy-on-write.
class TargetPages : public translator::PageSource {
 public:
  explicit TargetPages(const shadow_protocol::Request& request);

  /// Takes in a new request.
  void begin_window();
  translator::SourcePage page_at(std::uint64_t address) override;

  [[nodiscard]] std::uint32_t pages_read() const { return pages_read_; }

 private:
  using Frame = translator::Frame;
  using Region = shadow_protocol::Region;

  /// Pages that are kept for the same length of time.
  struct Store {
    translator::FramePool pool;
    boost::unordered_flat_map<std::uint64_t, const Frame*> frames;

    [[nodiscard]] const Frame* find(std::uint64_t address) const;
    void clear();
  };

  [[nodiscard]] const Region& region_of(std::uint64_t address) const;
  void fetch(std::uint64_t address, const Region& region);
  [[nodiscard]] std::size_t length_of_run(std::uint64_t address, const Region& region) const;

  const shadow_protocol::Request& request_;
  ClockPages clock_pages_;
  Store of_snapshot_;
  Store constants_;
  std::uint32_t pages_read_ = 0;
};

}  // namespace tessera
