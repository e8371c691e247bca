// What a scratch page holds: one word over and over, which depends on the page and on how often it
// has been written. So a page that is stale, torn or someone else's is noticed.
#pragma once

#include <cstring>

#include "emulator/base/random.h"
#include "userspace/page_cache/mapping.h"

namespace tessera::replay {

struct Stamp {
  std::uint32_t page = 0;
  std::uint32_t version = 0;

  void put(PageBytes& bytes) const {
    const Line pattern = line();
    for (std::size_t at = 0; at < page_size; at += sizeof pattern) {
      std::memcpy(&bytes[at], &pattern, sizeof pattern);
    }
  }

  [[nodiscard]] bool is_on(const PageBytes& bytes) const {
    const Line pattern = line();
    return std::memcmp(bytes.data(), &pattern, sizeof pattern) == 0 &&
           std::memcmp(bytes.data(), &bytes[sizeof pattern], page_size - sizeof pattern) == 0;
  }

 private:
  using Line = std::array<std::uint64_t, 8>;

  /// Never zeroes, which is what a lost page would read as.
  [[nodiscard]] Line line() const {
    Line words{};
    words.fill(mix(~(std::uint64_t{version} << 32U | page)));
    return words;
  }
};

}  // namespace tessera::replay
