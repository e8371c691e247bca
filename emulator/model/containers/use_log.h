#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "emulator/base/prefetch.h"

namespace tessera {

/// Does the job of one of `Rings`, for members that often move from the middle to the end. Finding
/// a ring's next victims means following links all over memory; here they lie side by side.
///
/// Each push appends to a log, and a bitmap says which entries still stand. When the log is full,
/// those are packed to its start.
class UseLog {
 public:
  using Member = std::uint32_t;
  /// Beyond so many members, positions would not fit 32 bits.
  static constexpr std::uint32_t most_members = 1U << 29U;

  void admit(Member member) {
    if (member == positions_.size()) {
      positions_.emplace_back();
    }
  }

  /// Calls `visit` for about the `count` oldest.
  void for_oldest(std::size_t count, auto visit) const {
    for (std::size_t word = front_; count > 0 && word < back_ / 64; ++word) {
      for (std::uint64_t bits = standing_[word]; bits != 0 && count > 0;
           bits &= bits - 1, --count) {
        visit(log_[word * 64 + std::countr_zero(bits)]);
      }
    }
  }
  void prefetch(Member member) const { preload(&positions_[member]); }

  void push_newest(std::uint32_t /*ring*/, Member member) {
    if (back_ == log_.size()) [[unlikely]] {
      pack();
    }
    positions_[member] = static_cast<std::uint32_t>(back_);
    log_[back_++] = member;
  }

  void remove(Member member) {
    const std::uint32_t position = positions_[member];
    standing_[position / 64] ^= std::uint64_t{1} << position % 64;
  }

  /// Removes the oldest, and returns it.
  Member pop_oldest(std::uint32_t /*ring*/) {
    while (standing_[front_] == 0) {
      ++front_;
    }
    const Member member = log_[front_ * 64 + std::countr_zero(standing_[front_])];
    standing_[front_] &= standing_[front_] - 1;
    return member;
  }

 private:
  [[gnu::noinline]] void pack() {
    std::size_t kept = 0;
    for_oldest(back_, [&](Member member) { log_[kept++] = member; });
    for_each_prepared(
        kept, [this](std::size_t i) { prefetch(log_[i]); },
        [this](std::size_t i) { positions_[log_[i]] = static_cast<std::uint32_t>(i); });
    front_ = 0;
    back_ = kept;
    standing_.assign(std::max(standing_.size(), std::bit_ceil(kept) * 4 / 64 + 4), UINT64_MAX);
    log_.resize(standing_.size() * 64);
  }

  std::vector<std::uint32_t> positions_;  // By member.
  std::vector<Member> log_;
  std::vector<std::uint64_t> standing_;  // Set already for the entries to come.
  std::size_t front_ = 0;                // No word before this one has any.
  std::size_t back_ = 0;
};

}  // namespace tessera
