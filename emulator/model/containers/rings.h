#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "emulator/base/prefetch.h"

namespace tessera {

/// Doubly linked lists, each from oldest to newest, of members that are numbered from 0. A member
/// is in at most one.
class Rings {
 public:
  using Member = std::uint32_t;
  static constexpr Member none = UINT32_MAX;

  explicit Rings(std::uint32_t rings, std::uint32_t members = 0)
      : rings_(rings), links_(rings_ + members) {
    for (std::uint32_t head = 0; head < rings; ++head) {
      links_[head] = {head, head};
    }
  }

  /// Makes room for `member`, which is at most one past the highest so far.
  void admit(Member member) {
    if (rings_ + member == links_.size()) {
      links_.emplace_back();
    }
  }

  /// The ring must not be empty.
  [[nodiscard]] Member oldest(std::uint32_t ring) const {
    return static_cast<Member>(links_[ring].newer - rings_);
  }
  [[nodiscard]] Member newer(Member member) const {
    const std::uint32_t link = links_[rings_ + member].newer;
    return link < rings_ ? none : static_cast<Member>(link - rings_);
  }
  void prefetch(Member member) const { preload(links_.data() + rings_ + member); }

  void push_newest(std::uint32_t ring, Member member) {
    const auto link = static_cast<std::uint32_t>(rings_ + member);
    const std::uint32_t older = std::exchange(links_[ring].older, link);
    links_[link] = {older, ring};
    links_[older].newer = link;
  }

  void push_oldest(std::uint32_t ring, Member member) { push_newest(links_[ring].newer, member); }

  void remove(Member member) {
    const auto [older, newer] = links_[rings_ + member];
    links_[older].newer = newer;
    links_[newer].older = older;
  }

  /// Removes the oldest, and returns it.
  Member pop_oldest(std::uint32_t ring) {
    const Member member = oldest(ring);
    remove(member);
    return member;
  }

 private:
  struct Link {
    std::uint32_t older;
    std::uint32_t newer;
  };

  std::size_t rings_;
  std::vector<Link> links_;  // A head for each ring, and then the members.
};

}  // namespace tessera
