// What a scratch page holds. Every word depends on the page, on how often it has been written, and
// on the word's place, so a page that is stale, torn or someone else's is noticed.
#pragma once

#include <cstring>

#include "emulator/model/random.h"
#include "userspace/replay/mapping.h"

namespace tessera::replay {

struct Stamp {
  std::uint32_t page = 0;
  std::uint32_t version = 0;

  void put(PageBytes& bytes) const {
    std::uint64_t word = first_word();
    for (std::size_t at = 0; at < page_size; at += sizeof word, word += stride) {
      std::memcpy(&bytes[at], &word, sizeof word);
    }
  }

  [[nodiscard]] bool is_on(const PageBytes& bytes) const {
    std::uint64_t word = first_word();
    std::uint64_t differences = 0;
    for (std::size_t at = 0; at < page_size; at += sizeof word, word += stride) {
      std::uint64_t found = 0;
      std::memcpy(&found, &bytes[at], sizeof found);
      differences |= found ^ word;
    }
    return differences == 0;
  }

 private:
  static constexpr std::uint64_t stride = 0x9e3779b97f4a7c15;

  [[nodiscard]] std::uint64_t first_word() const {
    return mix(std::uint64_t{version} << 32U | page);
  }
};

}  // namespace tessera::replay
