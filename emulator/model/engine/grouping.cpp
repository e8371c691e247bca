#include "emulator/model/engine/grouping.h"

#include <bit>

#include "emulator/base/prefetch.h"
#include "emulator/trace/first_touches.h"

namespace tessera {

void Grouping::update(const Batch& batch, std::span<const Invalidation> invalidations,
                      bool simple) {
  masked_ = granularity_.partial() && !(simple && granularity_.page == base_page);
  invalidations_.assign(invalidations.begin(), invalidations.end());
  const std::uint32_t arity = granularity_.arity;
  if (arity == 1 && granularity_.page == base_page) {
    keys_ = {batch.ids, batch.pages, batch.spaces};
    return;
  }
  if (std::has_single_bit(arity)) {
    regroup(batch, [shift = std::countr_zero(arity)](PageNumber page) { return page >> shift; });
  } else {
    regroup(batch, [arity](PageNumber page) { return page / arity; });
  }
  keys_ = {ids_, numbers_, batch.spaces};
  if (masked_) {
    follow_presence(batch);
  }
}

template <class Divide>
void Grouping::regroup(const Batch& batch, Divide divide) {
  const int page_shift = std::countr_zero(raw(granularity_.page) / raw(base_page));
  const std::size_t size = batch.size();
  numbers_.resize(size);
  ids_.resize(size);
  for (std::size_t i = 0; i < size; ++i) {
    numbers_[i] = divide(batch.pages[i] >> page_shift);
  }
  number_new_pages(batch);
  gather(group_of_page_, batch.ids, [ids = ids_.data()](std::size_t i, PageId id) { ids[i] = id; });

  for (Invalidation& gone : invalidations_) {
    for (std::size_t k = 0; k < gone.ids.size(); ++k) {
      const PageNumber group = divide(gone.pages[k] >> page_shift);
      if (granularity_.partial()) {
        gone.masks.push_back(mask_of(gone.pages[k], group));
      }
      gone.ids[k] = group_of_page_[raw(gone.ids[k])];
      gone.pages[k] = group;
    }
  }
}

// Ids come in order of first touch, so only a page's first reference needs the numbering.
void Grouping::number_new_pages(const Batch& batch) {
  const std::size_t known = group_of_page_.size();
  find_first_touches(batch.ids, static_cast<std::uint32_t>(known), first_touches_);
  const std::size_t count = first_touches_.size();
  std::vector<SpaceId> spaces(count);
  std::vector<PageNumber> groups(count);
  for (std::size_t k = 0; k < count; ++k) {
    spaces[k] = batch.spaces[first_touches_[k]];
    groups[k] = numbers_[first_touches_[k]];
  }
  if (known + count > group_of_page_.capacity()) {
    group_of_page_.reserve(16 * (known + count));  // Untouched room is free.
  }
  group_of_page_.resize(known + count);
  numbering_.number(spaces, groups, std::span(group_of_page_).last(count));
}

std::uint64_t Grouping::mask_of(PageNumber page, PageNumber group) const {
  const int page_shift = std::countr_zero(raw(granularity_.page) / raw(base_page));
  return std::uint64_t{1} << ((page >> page_shift) - group * granularity_.arity);
}

void Grouping::follow_presence(const Batch& batch) {
  touched_in_group_.resize(numbering_.size());
  wanted_.resize(batch.size());
  present_.resize(batch.size());
  std::transform(batch.pages.begin(), batch.pages.end(), numbers_.begin(), wanted_.begin(),
                 [this](PageNumber page, PageNumber group) { return mask_of(page, group); });
  const auto touch = [&](std::size_t begin, std::size_t end) {
    gather(touched_in_group_, keys_.ids.subspan(begin, end - begin),
           [present = &present_[begin], wanted = &wanted_[begin]](
               std::size_t i, std::uint64_t& touched) { present[i] = touched |= wanted[i]; });
  };
  interleave(batch.size(), invalidations_, touch, [this](const Invalidation& gone) {
    for (std::size_t k = 0; k < gone.ids.size(); ++k) {
      touched_in_group_[raw(gone.ids[k])] &= ~gone.masks[k];
    }
  });
}

}  // namespace tessera
