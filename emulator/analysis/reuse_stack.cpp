#include "emulator/analysis/reuse_stack.h"

#include <bit>

namespace tessera {
namespace {

constexpr std::uint64_t word_bits = 64;

}  // namespace

std::optional<ReuseStack::Reuse> ReuseStack::use(PageId page, std::uint64_t time) {
  if (next_ == words_.size() * word_bits) {
    pack();
  }
  std::optional<Reuse> reuse;
  const auto [found, is_new] = entries_.try_emplace(page);
  Entry& entry = found->second;
  if (!is_new) {
    reuse = {entries_.size() - marks_before(entry.position), entry.time};
    flip(entry.position, -1);
  }
  entry = {next_++, time};
  flip(entry.position, 1);
  return reuse;
}

void ReuseStack::forget(PageId page) {
  flip(entries_.at(page).position, -1);
  entries_.erase(page);
}

void ReuseStack::flip(std::uint64_t position, int change) {
  words_[position / word_bits] ^= std::uint64_t{1} << position % word_bits;
  for (std::size_t node = position / word_bits; node < tree_.size(); node |= node + 1) {
    tree_[node] += change;
  }
}

std::uint64_t ReuseStack::marks_before(std::uint64_t position) const {
  const std::uint64_t below = (std::uint64_t{1} << position % word_bits) - 1;
  std::uint64_t marks = std::popcount(words_[position / word_bits] & below);
  for (std::size_t end = position / word_bits; end > 0; end &= end - 1) {
    marks += tree_[end - 1];
  }
  return marks;
}

void ReuseStack::pack() {
  const std::uint64_t excess = entries_.size() - std::min<std::uint64_t>(entries_.size(), limit_);
  erase_if(entries_, [&](auto& each) {
    const std::uint64_t older = marks_before(each.second.position);
    each.second.position = older - excess;
    return older < excess;
  });
  // Eight times the room needed, so that packing is rare.
  words_.assign(entries_.size() * 8 / word_bits + 4, 0);
  tree_.assign(words_.size(), 0);
  for (next_ = 0; next_ < entries_.size(); ++next_) {
    flip(next_, 1);
  }
}

}  // namespace tessera
