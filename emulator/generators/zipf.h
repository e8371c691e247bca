#pragma once

#include <cstdint>
#include <vector>

#include "emulator/base/random.h"

namespace tessera {

/// Draws pages with probability in proportion to 1 ÷ rank^exponent. Ranks are shuffled over the
/// pages, so that the popular ones are not neighbours.
class ZipfPages {
 public:
  ZipfPages(std::uint32_t pages, double exponent, Random& random);

  PageNumber operator()(Random& random) const {
    const std::uint64_t bits = random.next();
    const Column& column = columns_[scale(bits, static_cast<std::uint32_t>(columns_.size()))];
    return static_cast<std::uint32_t>(bits) < column.threshold ? column.own : column.alias;
  }

 private:
  /// Walker's alias method: columns are equally likely, and each is shared by two pages.
  struct Column {
    std::uint32_t threshold;
    std::uint32_t own;
    std::uint32_t alias;
  };

  std::vector<Column> columns_;
};

}  // namespace tessera
