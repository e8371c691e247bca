#pragma once

#include <bitset>

#include "userspace/capture/x86/translator/page_source.h"

namespace tessera {

/// This process's own [vvar] pages, which stand in for the target's. One kernel lays both out
/// alike.
class ClockPages {
 public:
  ClockPages();

  /// Copies the page that starts `distance` bytes below the vDSO. Returns false if there is none.
  bool copy(std::uint64_t distance, translator::Frame& into) const;

 private:
  [[nodiscard]] const translator::Frame* page_below_vdso(std::size_t pages) const;

  std::uint64_t vdso_;
  std::bitset<16> readable_;  // The pages of clocks that this machine lacks raise SIGBUS.
};

}  // namespace tessera
