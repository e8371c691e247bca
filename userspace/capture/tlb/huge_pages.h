#pragma once

#include <sys/types.h>

#include <map>

#include "emulator/trace/info.h"
#include "userspace/capture/recording/clock.h"
#include "userspace/capture/tlb/labeller.h"

namespace tessera {

/// Asks the kernel about each 2 MiB region that a TLB stream touches: is it one huge page, and
/// how much of it is in memory?
class HugePages {
 public:
  /// Unless `modelled`, huge pages are only counted as memory.
  explicit HugePages(bool modelled) : modelled_(modelled) {}

  /// The page that a reference is recorded as. All of a huge page goes by one of its base pages,
  /// so that it takes one entry in any design.
  PageNumber translate(pid_t process, SpaceId space, PageNumber page);

  /// Whether the stream has touched any region of the range. Those are asked about afresh.
  bool invalidate(const Event& range);
  /// The kernel makes and splits huge pages as it likes, so answers do not last. Returns whether
  /// they have just expired.
  bool expire(Clock::time_point now);

  /// Gives the trace its figures, and a note if the kernel would not tell all.
  void finish(Labeller& labeller);

 private:
  struct Region {
    std::uint32_t as_of = 0;  // The value of `epoch_`.
    pid_t process = 0;
    bool filling = false;  // It had more in memory at the last look than at the one before.
    std::uint16_t resident = 0;
    bool huge = false;
    bool ever_huge = false;
  };

  void ask(PageNumber first, Region& region);
  void ask_about_filling_regions();

  bool modelled_;
  bool untold_ = false;
  std::map<std::pair<SpaceId, PageNumber>, Region> regions_;
  std::uint32_t epoch_ = 1;
  Clock::time_point expiry_;
  Clock::duration time_asking_{};  // In this epoch.
};

}  // namespace tessera
