// The phase partition of Mendel and Seiden, "Online Companion Caching", figure 2, done online.
//
// A request marks its page. A phase ends at the request whose page could not be cached together
// with all the marked ones. The types that then overflow their sets make up the phase, and lose
// their marks; the other types carry theirs into the next one.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "emulator/base/ids.h"

namespace tessera {

class CompanionPhases {
 public:
  CompanionPhases(std::uint32_t types, std::uint32_t ways, std::uint32_t extra)
      : ways_(ways), extra_(extra), marked_(types), formerly_marked_(types) {}

  /// Ends the phase if this request must. Call it before `mark`.
  bool end_phase_if_due(std::uint32_t type, PageId page) {
    if (overflow_ < extra_ || marked(type) < ways_ || holds(marked_[type], page)) {
      return false;
    }
    if (marked(type) == ways_) {
      overflowing_.push_back(type);
    }
    for (const std::uint32_t earlier : ended_) {
      formerly_marked_[earlier].clear();
    }
    ended_.clear();
    std::swap(ended_, overflowing_);
    for (const std::uint32_t each : ended_) {
      std::swap(marked_[each], formerly_marked_[each]);
    }
    overflow_ = 0;
    return true;
  }

  void mark(std::uint32_t type, PageId page) {
    if (holds(marked_[type], page)) {
      return;
    }
    marked_[type].push_back(page);
    overflow_ += marked(type) > ways_ ? 1 : 0;
    if (marked(type) == ways_ + 1) {
      overflowing_.push_back(type);
    }
  }

  /// For a page that no longer exists.
  void unmark(std::uint32_t type, PageId page) {
    if (std::erase(marked_[type], page) > 0 && marked(type) >= ways_) {
      --overflow_;
      if (marked(type) == ways_) {
        std::erase(overflowing_, type);
      }
    }
  }

  /// The paper's |M(t)|.
  [[nodiscard]] std::size_t marked(std::uint32_t type) const { return marked_[type].size(); }
  /// The types of the last complete phase: the paper's T(P).
  [[nodiscard]] std::span<const std::uint32_t> last_phase_types() const { return ended_; }
  /// Whether the page is among that phase's items: the paper's I(P).
  [[nodiscard]] bool in_last_phase(std::uint32_t type, PageId page) const {
    return holds(formerly_marked_[type], page);
  }

 private:
  static bool holds(const std::vector<PageId>& pages, PageId page) {
    return std::find(pages.begin(), pages.end(), page) != pages.end();
  }

  std::uint32_t ways_;
  std::uint32_t extra_;
  std::vector<std::vector<PageId>> marked_;
  std::vector<std::vector<PageId>> formerly_marked_;
  std::vector<std::uint32_t> overflowing_;
  std::vector<std::uint32_t> ended_;
  std::uint32_t overflow_ = 0;
};

}  // namespace tessera
