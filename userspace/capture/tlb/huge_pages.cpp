#include "userspace/capture/tlb/huge_pages.h"

#include <fcntl.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>

#include "emulator/base/huge_page.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/io/fd.h"

namespace tessera {
namespace {

using Pagemap = std::array<std::uint64_t, pages_in_huge_page>;

/// PAGEMAP_SCAN, which needs no privilege but Linux 6.7. Debian 12's headers are older.
std::optional<bool> scans_as_huge(const Fd& pagemap, PageNumber first) {
  constexpr std::uint64_t page_is_huge = 1U << 6U;
  std::array<std::uint64_t, 3> found{};
  struct {
    std::uint64_t size, flags, start, end, walk_end;
    void* results;
    std::uint64_t most_results, most_pages, inverted, required, any_of, reported;
  } request{.size = sizeof request,
            .start = first << base_page_shift,
            .end = (first + pages_in_huge_page) << base_page_shift,
            .results = found.data(),
            .most_results = 1,
            .required = page_is_huge};
  const int results = ioctl(pagemap.get(), _IOWR('f', 16, request), &request);
  return results < 0 ? std::nullopt : std::optional(results > 0);
}

/// Only root is told these.
std::uint64_t frame_of(std::uint64_t entry) { return entry & ((std::uint64_t{1} << 55U) - 1); }

/// Base pages as good as never line up like this by chance.
bool frames_line_up(const Pagemap& entries) {
  const auto apart = [](std::uint64_t a, std::uint64_t b) {
    return frame_of(a) + 1 != frame_of(b);
  };
  return frame_of(entries[0]) % pages_in_huge_page == 0 &&
         std::adjacent_find(entries.begin(), entries.end(), apart) == entries.end();
}

}  // namespace

PageNumber HugePages::translate(pid_t process, SpaceId space, PageNumber page) {
  const PageNumber number = page >> huge_page_shift;
  Region& region = regions_[{space, number}];
  if (region.as_of != epoch_) {
    const Clock::time_point began = Clock::now();
    region.as_of = epoch_;
    region.process = process;
    ask(number << huge_page_shift, region);
    time_asking_ += Clock::now() - began;
  }
  if (!region.huge || !modelled_) {
    return page;
  }
  region.ever_huge = true;
  // Always the first would put every huge page in one set.
  return (number << huge_page_shift) + number % pages_in_huge_page;
}

// A process that has gone leaves the last answer standing.
void HugePages::ask(PageNumber first, Region& region) {
  region.filling = false;
  const Fd pagemap(open(proc_path(region.process, "pagemap").c_str(), O_RDONLY | O_CLOEXEC));
  Pagemap entries{};
  const auto offset = static_cast<off_t>(first * sizeof entries[0]);
  if (pread(pagemap.get(), entries.data(), sizeof entries, offset) != sizeof entries) {
    return;
  }
  const auto present = static_cast<std::uint16_t>(std::count_if(
      entries.begin(), entries.end(), [](std::uint64_t entry) { return entry >> 63U; }));
  region.filling = present > region.resident && present < pages_in_huge_page;
  region.resident = std::max(region.resident, present);
  const auto huge = present == pages_in_huge_page ? scans_as_huge(pagemap, first) : false;
  region.huge = huge.value_or(frames_line_up(entries));
  untold_ = untold_ || (!huge && frame_of(entries[0]) == 0);
}

// The stream may never come back to a region that it caught half full.
void HugePages::ask_about_filling_regions() {
  for (auto& [key, region] : regions_) {
    if (region.filling) {
      ask(key.second << huge_page_shift, region);
    }
  }
}

bool HugePages::invalidate(const Event& range) {
  const auto begin = regions_.lower_bound({range.space, range.first >> huge_page_shift});
  const auto end = regions_.lower_bound({range.space, ((range.end() - 1) >> huge_page_shift) + 1});
  std::for_each(begin, end, [](auto& entry) { entry.second.as_of = 0; });
  return begin != end;
}

// Asking takes the target's memory lock, so it gets a small share of the time.
bool HugePages::expire(Clock::time_point now) {
  if (now < expiry_ + 200 * time_asking_) {
    return false;
  }
  ask_about_filling_regions();
  ++epoch_;
  expiry_ = now + std::chrono::milliseconds(500);
  time_asking_ = {};
  return true;
}

void HugePages::finish(Labeller& labeller) {
  ask_about_filling_regions();
  std::map<Figure, double> figures;
  for (const auto& [key, region] : regions_) {
    figures[Figure::huge_pages] += region.ever_huge ? 1 : 0;
    figures[Figure::regions] += region.resident > 0 ? 1 : 0;
    figures[Figure::resident_pages] += region.resident;
  }
  for (const auto& [figure, value] : figures) {
    labeller.figure(figure, value);
  }
  if (untold_ && modelled_) {
    labeller.note(
        "Any huge pages that the target already has are taken as small ones, which would overstate "
        "the savings: before Linux 6.7, it takes CAP_SYS_ADMIN to be told which they are.");
  }
}

}  // namespace tessera
