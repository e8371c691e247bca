// Slots arranged in sets, and the function that sends each page to its set.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "emulator/base/random.h"
#include "emulator/model/design.h"

namespace tessera {

enum class Indexing : std::uint8_t { hash, mod, xor_fold };
inline constexpr std::array<std::string_view, 3> indexing_names{"hash", "mod", "xor"};

struct Geometry {
  static constexpr Parameter ways_parameter{"ways", "size", "slots in each set"};
  static constexpr Parameter index_parameter{
      "index", "hash", "how a page finds its set: hash, mod (page mod sets) or xor (folded bits)"};

  std::uint32_t sets = 1;
  std::uint32_t ways = 1;
  Indexing indexing = Indexing::hash;

  /// Reads `ways` and `index`, for a design whose slots are all in sets.
  static Geometry read(Settings& settings, std::uint32_t size);

  /// Divides `size` slots, less `apart` that lie outside the sets and go by `apart_key`.
  static Geometry divide(std::uint32_t size, std::uint32_t ways, Indexing indexing,
                         std::string_view apart_key = {}, std::uint32_t apart = 0);

  [[nodiscard]] std::uint32_t slots() const { return sets * ways; }
  [[nodiscard]] bool hashed() const { return indexing == Indexing::hash && sets > 1; }
};

/// Sends pages to sets, a block of keys at a time.
class SetIndex {
 public:
  /// Entries past the last key's hold valid sets, so that a loop may prefetch this far ahead.
  static constexpr std::size_t lookahead = 16;
  using Sets = std::array<std::uint32_t, Cache::block_size + lookahead>;

  /// Draws its hash from `random`.
  SetIndex(Geometry geometry, Random& random, Simd isa)
      : count_(geometry.sets), indexing_(geometry.indexing), hash_(random), isa_(isa) {}

  [[nodiscard]] Sets operator()(const Keys& keys) const;

  [[nodiscard]] std::uint32_t operator()(SpaceId space, PageNumber page) const;

  /// Calls `visit(set, page)` for any number of keys.
  void for_each(const Keys& keys, auto visit) const {
    for (std::size_t first = 0; first < keys.size(); first += Cache::block_size) {
      const Keys block = keys.slice(first, std::min(Cache::block_size, keys.size() - first));
      const Sets set_of = (*this)(block);
      for (std::size_t i = 0; i < block.size(); ++i) {
        visit(set_of[i], block.ids[i]);
      }
    }
  }

 private:
  /// Calls `use(set_of)`, with the function of a space and a page that this index is.
  void with_function(auto use) const;

  std::uint32_t count_;
  Indexing indexing_;
  PageHash hash_;
  Simd isa_;
};

}  // namespace tessera
