#include "emulator/model/sets/geometry.h"

#include <bit>

#include "emulator/base/error.h"
#include "emulator/model/simd/row.h"

namespace tessera {

Geometry Geometry::read(Settings& settings, std::uint32_t size) {
  const auto ways = static_cast<std::uint32_t>(settings.count(ways_parameter, 1, size, size));
  return divide(size, ways, settings.choice<Indexing>(index_parameter, indexing_names));
}

Geometry Geometry::divide(std::uint32_t size, std::uint32_t ways, Indexing indexing,
                          std::string_view apart_key, std::uint32_t apart) {
  const std::uint32_t sets = (size - apart) / ways;
  const std::string subject =
      fmt::format("size={}{}", size, apart > 0 ? fmt::format(" less {}={}", apart_key, apart) : "");
  const auto nearest = [&](std::uint64_t fewer, std::uint64_t more) {
    return (fewer > 0 ? fmt::format("size={} or ", fewer * ways + apart) : "") +
           fmt::format("size={}", more * ways + apart);
  };
  if (sets * ways + apart != size) {
    throw UsageError("{} is not a multiple of ways={}; try {}", subject, ways,
                     nearest(sets, sets + 1));
  }
  if (indexing == Indexing::xor_fold && !std::has_single_bit(sets)) {
    throw UsageError("index=xor needs a power of two sets, and {} makes {}; try {}", subject, sets,
                     nearest(std::bit_floor(sets), std::bit_ceil(sets)));
  }
  return {sets, ways, indexing};
}

void SetIndex::with_function(auto use) const {
  const std::uint32_t count = count_;
  if (indexing_ == Indexing::xor_fold) {
    use([count, bits = std::countr_zero(count)](SpaceId, PageNumber page) {
      return (page ^ (page >> bits)) & (count - 1);
    });
  } else if (indexing_ == Indexing::hash && count > 1) {
    use([count, hash = hash_](SpaceId space, PageNumber page) {
      return scale(hash(space, page), count);
    });
  } else if (std::has_single_bit(count)) {
    use([count](SpaceId, PageNumber page) { return page & (count - 1); });
  } else {
    use([count](SpaceId, PageNumber page) { return page % count; });
  }
}

SetIndex::Sets SetIndex::operator()(const Keys& keys) const {
  Sets sets;  // NOLINT(*-member-init): clearing it would cost as much as filling it.
  with_function([&](auto set_of) {
    simd::vectorised(isa_, [set_of, keys, out = sets.data()] {
      for (std::size_t i = 0; i < keys.size(); ++i) {
        out[i] = static_cast<std::uint32_t>(set_of(keys.spaces[i], keys.pages[i]));
      }
    });
  });
  std::fill_n(sets.begin() + keys.size(), lookahead, 0);
  return sets;
}

std::uint32_t SetIndex::operator()(SpaceId space, PageNumber page) const {
  std::uint32_t set = 0;
  with_function([&](auto set_of) { set = static_cast<std::uint32_t>(set_of(space, page)); });
  return set;
}

}  // namespace tessera
