#include "emulator/analysis/compare/cost.h"

#include <algorithm>
#include <bit>

#include "emulator/base/huge_page.h"
#include "emulator/trace/traits.h"

namespace tessera {
namespace {

// x86-64 with four levels of page table.
constexpr std::uint32_t virtual_bits = 48;
constexpr std::uint32_t physical_bits = 52;
// Enough to name one of the 104 frames that `iceberg` allows a page, or none.
constexpr std::uint32_t mosaic_frame_bits = 7;

std::uint32_t entry_bits(Granularity granularity) {
  const auto offset_bits = static_cast<std::uint32_t>(std::countr_zero(raw(granularity.page)));
  const std::uint32_t group_bits = std::bit_width(granularity.arity) - 1;
  const std::uint32_t tag = virtual_bits - std::min(offset_bits + group_bits, virtual_bits);
  return tag + (granularity.arity > 1 ? granularity.arity * mosaic_frame_bits
                                      : physical_bits - offset_bits);
}

}  // namespace

Cost cost_of(Granularity granularity, const StreamInfo& stream, std::uint64_t pages,
             std::uint64_t groups) {
  Cost cost{entry_bits(granularity)};
  const std::uint64_t span = raw(granularity.page) / raw(base_page);
  if (span == 1 || granularity.arity > 1) {
    return cost;
  }
  const auto count = [&](Figure figure) {
    return static_cast<std::uint64_t>(stream.figure(figure).value_or(0));
  };
  std::uint64_t used = 0;
  if (!StreamTraits(stream).has_gaps && !stream.begins_mid_run) {
    used = pages + count(Figure::huge_pages) * (std::min(span, pages_in_huge_page) - 1);
  } else if (span == pages_in_huge_page) {
    // The stream saw only some pages, but the kernel told of all.
    used = count(Figure::resident_pages);
    groups = count(Figure::regions);
  }
  if (used > 0) {
    const std::uint64_t unused = std::max(groups * span, used) - used;
    cost.bloat = Bytes{unused * raw(base_page)};
    cost.bloat_share = static_cast<double>(unused) / static_cast<double>(used);
  }
  return cost;
}

}  // namespace tessera
