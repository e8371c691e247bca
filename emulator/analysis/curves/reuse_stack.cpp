#include "emulator/analysis/curves/reuse_stack.h"

#include <algorithm>
#include <utility>

namespace tessera {
namespace {

/// Without a flag that not every CPU allows, std::popcount is a call into a library.
std::uint64_t count_bits(std::uint64_t bits) {
  bits -= bits >> 1U & 0x5555555555555555;
  bits = (bits & 0x3333333333333333) + (bits >> 2U & 0x3333333333333333);
  return ((bits + (bits >> 4U)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56U;
}

}  // namespace

PositionSet::PositionSet(std::uint64_t length) : words_((length + 63) / 64) {
  for (std::size_t nodes = words_.size(); nodes > 1;) {
    nodes = (nodes + fan - 1) / fan;
    levels_.emplace_back(nodes);
  }
}

std::uint64_t PositionSet::count_before(std::uint64_t position) const {
  std::uint64_t child = position / 64;
  std::uint64_t count = count_bits(words_[child] & ((std::uint64_t{1} << position % 64) - 1));
  for (const std::vector<Totals>& level : levels_) {
    count += level[child / fan].before[child % fan];
    child /= fan;
  }
  return count;
}

void PositionSet::insert(std::uint64_t position) {
  // A window onto this has ones for the children after a given one.
  static constexpr auto step = [] {
    std::array<std::uint32_t, 2 * fan> values{};
    std::fill_n(values.begin() + fan, fan, 1);
    return values;
  }();
  std::uint64_t child = position / 64;
  words_[child] |= std::uint64_t{1} << position % 64;
  for (std::vector<Totals>& level : levels_) {
    Totals totals = level[child / fan];
    for (unsigned other = 0; other < fan; ++other) {
      totals.before[other] += (step.data() + (fan - 1 - child % fan))[other];
    }
    level[child / fan] = totals;
    child /= fan;
  }
}

void PositionSet::prefetch(std::uint64_t position) const {
  if (!levels_.empty()) {
    const std::size_t word = std::min(position / 64, words_.size() - 1);
    preload(&words_[word]);
    preload(&levels_[0][word / fan]);
  }
}

ReuseStack::Reuse ReuseStack::use(PageId page, std::uint64_t time) {
  reserve(1);
  const LastUse last = std::exchange<LastUse>(pages_[pages_.find_or_insert(page)], {next_++, time});
  return {leave(last.position), last.time};
}

// Each step reads memory at random, so each is a loop of its own that can prefetch.
[[gnu::flatten]] void ReuseStack::use(std::span<const PageId> pages, std::uint64_t time,
                                      std::span<Reuse> reuses) {
  reserve(pages.size());
  nodes_.resize(pages.size());
  for_each_prepared(
      pages.size(), [&](std::size_t i) { pages_.prefetch(pages[i]); },
      [&](std::size_t i) { nodes_[i] = pages_.find_or_insert(pages[i]); });
  // Until the last step, a reuse has its page's previous position in place of its depth.
  for_each_prepared(
      pages.size(), [&](std::size_t i) { pages_.prefetch(nodes_[i]); },
      [&](std::size_t i) {
        const LastUse last = std::exchange<LastUse>(pages_[nodes_[i]], {next_++, time + i});
        reuses[i] = {last.position, last.time};
      });
  for_each_prepared(
      pages.size(), [&](std::size_t i) { given_up_.prefetch(reuses[i].depth); },
      [&](std::size_t i) { reuses[i].depth = leave(reuses[i].depth); });
}

std::uint64_t ReuseStack::leave(std::uint64_t position) {
  const std::uint64_t depth =
      position == never ? never : held_ - (position - given_up_.count_before(position));
  ++held_;
  if (!gaps_.empty() && (position == never || position < gaps_.front())) {
    std::pop_heap(gaps_.begin(), gaps_.end());
    std::swap(position, gaps_.back());
    gaps_.back() == never ? gaps_.pop_back() : std::push_heap(gaps_.begin(), gaps_.end());
  }
  give_up(position);
  return depth;
}

void ReuseStack::reserve(std::size_t uses) {
  if (next_ + uses > given_up_.length()) {
    pack(uses);
  }
}

void ReuseStack::erase(PageId page) {
  if (const auto node = pages_.find(page); node != Pages::none && pages_[node].position != never) {
    gaps_.push_back(std::exchange(pages_[node].position, never));
    std::push_heap(gaps_.begin(), gaps_.end());
  }
}

void ReuseStack::forget(PageId page) {
  if (const auto node = pages_.find(page); node != Pages::none) {
    give_up(std::exchange(pages_[node].position, never));
    pages_.erase(node);
  }
}

void ReuseStack::give_up(std::uint64_t position) {
  if (position != never) {
    given_up_.insert(position);
    --held_;
  }
}

[[gnu::noinline]] void ReuseStack::pack(std::size_t uses) {
  const std::uint64_t excess = held_ - std::min(held_, limit_);
  const auto packed = [&](std::uint64_t position) {
    const std::uint64_t below = position == never ? 0 : position - given_up_.count_before(position);
    return position == never || below < excess ? never : below - excess;
  };
  for (Pages::Handle node = 0; node < pages_.nodes().size(); ++node) {
    pages_[node].position = packed(pages_[node].position);
    if (pages_[node].position == never && pages_[node].page != no_page && limit_ != UINT64_MAX) {
      pages_.erase(node);
    }
  }
  std::transform(gaps_.begin(), gaps_.end(), gaps_.begin(), packed);
  std::erase(gaps_, never);
  std::make_heap(gaps_.begin(), gaps_.end());

  next_ = held_ -= excess;
  // Room for many more uses, so that packing is rare, but for no more than the totals can count.
  const std::uint64_t room = 7 * std::max<std::uint64_t>(held_, pages_.nodes().size()) + 256 + uses;
  given_up_ = PositionSet(held_ + std::min<std::uint64_t>(room, INT32_MAX));
}

}  // namespace tessera
