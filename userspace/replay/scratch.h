#pragma once

#include <span>

#include "userspace/page_cache/direct_file.h"

namespace tessera::replay {

/// A file of stamped pages. It has no name, so it goes with its last descriptor.
class Scratch {
 public:
  /// Creates it empty. Throws an Error if `folder` cannot do direct I/O.
  explicit Scratch(std::string folder);

  /// Gives it so many pages, each at version 0. Throws before it writes, if they would not fit.
  void fill(std::uint32_t pages);

  /// Another descriptor for it.
  [[nodiscard]] DirectFile direct() const;
  [[nodiscard]] Fd buffered() const;

  /// Reads back the pages whose version is not 0, and counts those with another stamp.
  [[nodiscard]] std::uint64_t count_wrong(std::span<const std::uint32_t> versions) const;

 private:
  void check_room(std::uint64_t bytes) const;

  std::string folder_;
  DirectFile file_;
};

}  // namespace tessera::replay
