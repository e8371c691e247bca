#include "emulator/trace/numbering.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "emulator/base/error.h"
#include "emulator/base/prefetch.h"

namespace tessera {
namespace {

/// Gives `id` the next number if it has none. First sights come at random, so it does not branch.
PageId settle(PageId& id, std::uint64_t& count) {
  const auto next = static_cast<PageId>(count);
  count += id == no_page ? 1 : 0;
  return id = std::min(id, next);
}

}  // namespace

PageId PageNumbering::id_of(SpaceId space, PageNumber page) {
  PageId id{};
  number({&space, 1}, {&page, 1}, {&id, 1});
  return id;
}

void PageNumbering::number(std::span<const SpaceId> spaces, std::span<const PageNumber> pages,
                           std::span<PageId> ids) {
  for (std::size_t done = 0; done < ids.size();) {
    done += number_in_array(spaces.subspan(done), pages.subspan(done), ids.subspan(done));
    // Where one page was not in the array, the next few may well not be.
    const std::size_t count = std::min<std::size_t>(ids.size() - done, 2048);
    number_anywhere(spaces.subspan(done), pages.subspan(done), ids.subspan(done, count));
    done += count;
  }
  if (size_ > raw(no_page)) {
    throw Error("a stream can hold {} distinct pages, and this one has more; split the trace",
                with_commas(raw(no_page)));
  }
}

std::size_t PageNumbering::number_in_array(std::span<const SpaceId> spaces,
                                           std::span<const PageNumber> pages,
                                           std::span<PageId> ids) {
  constexpr std::size_t lead = 192;
  const std::span<PageId> array = array_;
  std::uint64_t size = size_;
  std::size_t i = 0;
  for (; i < ids.size() && spaces[i] == SpaceId{} && pages[i] < array.size(); ++i) {
    if (i + lead < ids.size()) {
      preload(&array[pages[i + lead] & (array.size() - 1)]);
    }
    ids[i] = settle(array[pages[i]], size);
  }
  size_ = size;
  return i;
}

void PageNumbering::number_anywhere(std::span<const SpaceId> spaces,
                                    std::span<const PageNumber> pages, std::span<PageId> ids) {
  const auto prepare = [&](std::size_t i) {
    in_array(spaces[i], pages[i]) ? preload(&array_[pages[i]])
                                  : preload(&table_[home_of(spaces[i], pages[i])]);
  };
  for_each_prepared(ids.size(), prepare, [&](std::size_t i) {
    ids[i] = in_array(spaces[i], pages[i]) ? settle(array_[pages[i]], size_)
                                           : hashed_id_of(spaces[i], pages[i]);
  });
}

inline std::size_t PageNumbering::home_of(SpaceId space, PageNumber page) const {
  std::uint64_t bits = (page + raw(space) * 0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 32U) * 0x94d049bb133111eb;
  return bits >> (64 - std::countr_zero(table_.size()));
}

inline PageNumbering::Entry& PageNumbering::entry_of(SpaceId space, PageNumber page) {
  for (std::size_t at = home_of(space, page);; at = (at + 1) & (table_.size() - 1)) {
    if (Entry& entry = table_[at];
        entry.id == no_page || (entry.page == page && entry.space == space)) {
      return entry;
    }
  }
}

inline PageId PageNumbering::hashed_id_of(SpaceId space, PageNumber page) {
  Entry& entry = entry_of(space, page);
  if (entry.id != no_page) {
    return entry.id;
  }
  const auto id = static_cast<PageId>(size_++);
  entry = {page, space, id};
  if (2 * ++hashed_ == table_.size()) {
    grow();
  }
  return id;
}

std::size_t PageNumbering::best_array_size() const {
  constexpr std::size_t least_density = 4 * sizeof(Entry) / sizeof(PageId);
  std::array<std::size_t, 65> by_width{};
  for (const Entry& entry : table_) {
    by_width[std::bit_width(entry.page)] += entry.id != no_page && entry.space == SpaceId{} ? 1 : 0;
  }
  std::size_t best = array_.size();
  std::size_t held = size_ - hashed_;
  for (unsigned width = 0; width <= 32; ++width) {
    held += by_width[width];
    if (by_width[width] > 0 && held * least_density >= std::size_t{1} << width) {
      best = std::size_t{1} << width;
    }
  }
  return best;
}

void PageNumbering::grow() {
  array_.resize(best_array_size(), no_page);
  for (Entry& entry : table_) {
    if (entry.id != no_page && in_array(entry.space, entry.page)) {
      array_[entry.page] = std::exchange(entry.id, no_page);
      --hashed_;
    }
  }
  const std::size_t room = std::bit_ceil(std::max<std::size_t>(4 * hashed_, 64));
  for (const Entry& entry : std::exchange(table_, std::vector<Entry>(room))) {
    if (entry.id != no_page) {
      entry_of(entry.space, entry.page) = entry;
    }
  }
}

}  // namespace tessera
