#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <unordered_set>

#include "emulator/model/spec/spec.h"

namespace tessera {

/// For a stream that joins a run in the middle. Until a cache has seen enough pages to fill it, the
/// first reference to a page misses here, but may have hit in the real run.
class ColdStart {
 public:
  explicit ColdStart(const LevelSpec& level) : slots_(level.size), scope_(level.scope) {}

  /// Turns those doubtful misses into hits. `threads` may be empty.
  void excuse(const Keys& keys, std::span<const std::uint32_t> threads,
              std::span<Verdict> verdicts) {
    const auto owner = [&](std::size_t i) {
      return scope_ == Scope::thread && !threads.empty() ? threads[i] : 0;
    };
    const bool one_thread =
        threads.empty() || std::ranges::count(threads, threads[0]) == std::ssize(threads);
    if (one_thread && seen_[owner(0)].size() == slots_) {
      return;
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
      auto& seen = seen_[owner(i)];
      if (seen.size() < slots_ && seen.insert(keys.ids[i]).second) {
        verdicts[i] = Verdict::hit;
        filled_ = filled_ || seen.size() == slots_;
      }
    }
  }

  /// Whether any thread's cache is past it.
  [[nodiscard]] bool over() const { return filled_; }

 private:
  std::uint32_t slots_;
  Scope scope_;
  std::map<std::uint32_t, std::unordered_set<PageId>> seen_;  // By thread.
  bool filled_ = false;
};

}  // namespace tessera
