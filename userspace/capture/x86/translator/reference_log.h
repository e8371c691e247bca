#pragma once

#include <span>

#include "userspace/capture/tlb/first_level.h"
#include "userspace/capture/x86/translator/progress.h"

namespace tessera::translator {

/// Keeps the references that miss in a first-level TLB, and counts the others.
class ReferenceLog {
 public:
  /// One that keeps and counts nothing.
  ReferenceLog() = default;
  /// Without a filter, it keeps all. Its user sees to it that `room` does not run out.
  ReferenceLog(std::span<LoggedReference> room, FirstLevel* filter)
      : room_(room), filter_(filter) {}

  [[nodiscard]] bool is_on() const { return !room_.empty(); }
  [[nodiscard]] bool keeps_all() const { return is_on() && filter_ == nullptr; }

  /// `describe` gives the LoggedReference, and is called only for one that is kept.
  void add(std::uint64_t address, auto describe) {
    if (filter_ != nullptr && filter_->hits(address >> base_page_shift)) {
      ++hits_;
    } else if (is_on()) {
      room_[size_++] = describe();
    }
  }
  /// For references that are known to hit, and to leave the filter as it is.
  void add_hits(std::uint64_t count) { hits_ += is_on() ? count : 0; }

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] std::uint64_t hits() const { return hits_; }

 private:
  std::span<LoggedReference> room_;
  FirstLevel* filter_ = nullptr;
  std::uint64_t size_ = 0;
  std::uint64_t hits_ = 0;
};

}  // namespace tessera::translator
