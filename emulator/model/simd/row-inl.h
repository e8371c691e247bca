// Row operations on vectors. Highway includes this file once for each instruction set; use row.h.
#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace tessera::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// A row that is stored in `stored` lanes, as one vector or several.
template <std::uint32_t stored>
class VectorRow {
 public:
  static constexpr std::uint32_t width(std::uint32_t /*ways*/) { return stored; }

  static std::uint32_t find(const std::uint32_t* row, std::uint32_t ways, std::uint32_t value) {
    std::uint64_t matches = 0;
    for (std::uint32_t first = 0; first < stored; first += lanes) {
      std::uint64_t bits = 0;
      hn::StoreMaskBits(d, hn::Eq(hn::Load(d, row + first), hn::Set(d, value)),
                        reinterpret_cast<std::uint8_t*>(&bits));
      matches |= bits << first;
    }
    // The lanes past the ways hold what has dropped out.
    return static_cast<std::uint32_t>(matches) & UINT32_MAX >> (32 - ways);
  }

  static void push_front(std::uint32_t* row, std::uint32_t /*ways*/, std::uint32_t found,
                         std::uint32_t value) {
    const hn::RebindToSigned<Lanes> signed_d;
    const auto lane = hn::Iota(signed_d, 0);
    const auto rotation = hn::IndicesFromVec(
        d, hn::And(hn::Sub(lane, hn::Set(signed_d, 1)), hn::Set(signed_d, lanes - 1)));
    auto carried = hn::Set(d, value);
    for (std::uint32_t first = 0; first < stored; first += lanes) {
      const auto old = hn::Load(d, row + first);
      const auto rotated = hn::TableLookupLanes(old, rotation);
      const auto shifted = hn::IfThenElse(hn::FirstN(d, 1), carried, rotated);
      hn::Store(hn::IfThenElse(up_to(found, first), shifted, old), d, row + first);
      carried = rotated;
    }
  }

 private:
  using Lanes = hn::CappedTag<std::uint32_t, stored>;
  static constexpr Lanes d{};
  static constexpr std::uint32_t lanes = hn::MaxLanes(d);

  /// The lanes of the vector that starts at `first` that come no later than `found`; all if it is
  /// 0.
  static auto up_to(std::uint32_t found, std::uint32_t first) {
#if HWY_TARGET == HWY_AVX3
    const std::uint64_t bits = (found ^ (found - 1)) >> first;
    return hn::LoadMaskBits(d, reinterpret_cast<const std::uint8_t*>(&bits));
#else
    static constexpr auto ones_then_zeros = [] {
      std::array<std::uint32_t, 33 + stored> values{};
      std::fill_n(values.begin(), 33, UINT32_MAX);
      return values;
    }();
    return hn::MaskFromVec(hn::LoadU(d, &ones_then_zeros[32 + first] - std::countr_zero(found)));
#endif
  }
};

/// Inlines all of `body` into a function that may use this instruction set.
template <class Body, class... Args>
[[gnu::flatten, gnu::noinline]] void run(Body& body, Args... args) {
  body(args...);
}

}  // namespace tessera::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
