#include "emulator/model/grouping.h"

#include <bit>

namespace tessera {

void Grouping::update(const Batch& batch, std::span<const Invalidation> invalidations) {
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
  if (granularity_.partial()) {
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
  // Ids come in order of first touch, so only a page's first reference needs the hash map.
  for (std::size_t i = 0; i < size && group_of_page_.size() < batch.distinct_pages; ++i) {
    if (raw(batch.ids[i]) == group_of_page_.size()) {
      group_of_page_.push_back(numbering_.id_of(batch.spaces[i], numbers_[i]));
    }
  }
  for (std::size_t i = 0; i < size; ++i) {
    ids_[i] = group_of_page_[raw(batch.ids[i])];
  }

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

std::uint64_t Grouping::mask_of(PageNumber page, PageNumber group) const {
  const int page_shift = std::countr_zero(raw(granularity_.page) / raw(base_page));
  return std::uint64_t{1} << ((page >> page_shift) - group * granularity_.arity);
}

void Grouping::follow_presence(const Batch& batch) {
  touched_in_group_.resize(numbering_.size());
  wanted_.resize(batch.size());
  present_.resize(batch.size());
  const auto touch = [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      wanted_[i] = mask_of(batch.pages[i], numbers_[i]);
      present_[i] = touched_in_group_[raw(ids_[i])] |= wanted_[i];
    }
  };
  interleave(batch.size(), invalidations_, touch, [this](const Invalidation& gone) {
    for (std::size_t k = 0; k < gone.ids.size(); ++k) {
      touched_in_group_[raw(gone.ids[k])] &= ~gone.masks[k];
    }
  });
}

}  // namespace tessera
