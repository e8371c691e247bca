#include "emulator/trace/tsr/directory.h"

#include "emulator/base/prefetch.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera::tsr {

void PageDirectory::resolve(Parcel& parcel) {
  learn(parcel);
  Batch& batch = parcel.batch;
  batch.pages.resize(batch.size());
  batch.spaces.assign(batch.size(), SpaceId{});
  gather(low_bits_, batch.ids,
         [pages = batch.pages.data()](std::size_t i, std::uint32_t low) { pages[i] = low; });
  if (!regions_.empty()) {
    gather(regions_, batch.ids, [&](std::size_t i, Region region) {
      batch.pages[i] |= PageNumber{region.high_bits} << 32U;
      batch.spaces[i] = region.space;
    });
  }
}

void PageDirectory::learn(const Parcel& parcel) {
  const std::size_t known = low_bits_.size();
  const std::size_t total = parcel.batch.distinct_pages;
  if (known + parcel.new_pages.size() != total) {
    malformed("count of pages");
  }
  if (total > low_bits_.capacity()) {
    low_bits_.reserve(16 * total);  // Room that is never written costs nothing, and copying does.
  }
  low_bits_.insert(low_bits_.end(), parcel.new_pages.begin(), parcel.new_pages.end());

  std::uint64_t nonzero = regions_.size();
  for (std::size_t i = 0; i < parcel.new_pages.size(); ++i) {
    nonzero |= parcel.new_pages[i] >> 32U | raw(parcel.new_spaces[i]);
  }
  if (nonzero != 0) {
    regions_.resize(known);
    for (std::size_t i = 0; i < parcel.new_pages.size(); ++i) {
      regions_.push_back(
          {static_cast<std::uint32_t>(parcel.new_pages[i] >> 32U), parcel.new_spaces[i]});
    }
  }
}

}  // namespace tessera::tsr
