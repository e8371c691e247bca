#include "emulator/model/grouping.h"

#include <bit>

namespace tessera {

void Grouping::update(const Batch& batch) {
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

  if (granularity_.partial()) {
    touched_in_group_.resize(numbering_.size());
    wanted_.resize(size);
    present_.resize(size);
    for (std::size_t i = 0; i < size; ++i) {
      const PageNumber offset = (batch.pages[i] >> page_shift) - numbers_[i] * granularity_.arity;
      wanted_[i] = std::uint64_t{1} << offset;
      present_[i] = touched_in_group_[raw(ids_[i])] |= wanted_[i];
    }
  }
}

}  // namespace tessera
