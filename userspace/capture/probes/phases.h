#pragma once

#include <cstdint>
#include <set>

namespace tessera {

/// Notices when a program turns to other work, by where its samples fall.
class Phases {
 public:
  void add(std::uint64_t address) {
    recent_.insert(address / grain);
    strange_ += familiar_.contains(address / grain) ? 0 : 1;
    if (++samples_ % window == 0) {
      changed_ = changed_ || (samples_ > 2 * window && 3 * strange_ > 2 * window);
      familiar_.merge(recent_);
      recent_.clear();
      strange_ = 0;
    }
  }

  /// Whether most of some recent samples fell where none had since this object was made.
  [[nodiscard]] bool changed() const { return changed_; }

 private:
  static constexpr std::uint64_t grain = 256;
  static constexpr std::uint64_t window = 32;

  std::set<std::uint64_t> familiar_;
  std::set<std::uint64_t> recent_;
  std::uint64_t samples_ = 0;
  std::uint64_t strange_ = 0;
  bool changed_ = false;
};

}  // namespace tessera
