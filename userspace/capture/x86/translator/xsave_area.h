// This processor's XSAVE layout, and the registers in an area that follows it.
#pragma once

#include <cstring>
#include <span>

#include "userspace/capture/x86/translator/thread_state.h"

namespace tessera::translator {

/// The components that a guest has: x87, SSE, AVX and AVX-512, as far as they are enabled here.
/// None if this processor lacks XSAVE.
std::uint32_t guest_components();
inline bool has_xsave() { return guest_components() != 0; }
bool has_avx();

/// The size of a standard area that holds the `requested` components, or 0 if one of them is
/// enabled here and is not the guest's to move.
std::size_t xsave_size(std::uint64_t requested);

/// The guest's components of an area that the kernel saved, which may be compacted.
XsaveArea in_standard_format(std::span<const std::byte, sizeof(XsaveArea::bytes)> saved);

/// Clears what would make XRSTOR fault.
void make_loadable(XsaveArea& area);

/// A zmm register. What this processor lacks of it reads as zeros.
struct VectorValue : std::array<std::byte, 64> {
  /// Sign-extended from `size` bytes, which is 1, 4 or 8.
  [[nodiscard]] std::int64_t element(std::size_t index, std::size_t size) const;
  /// A bit for each of the first `count` elements, set if it is negative.
  [[nodiscard]] std::uint64_t signs(std::size_t count, std::size_t size) const;
};

// These need an area that XSAVE has filled, since that writes even the components that are not in
// use.
VectorValue vector_register(const XsaveArea& area, int index);
void set_vector_register(XsaveArea& area, int index, const VectorValue& value);
std::uint64_t mask_register(const XsaveArea& area, int index);
void set_mask_register(XsaveArea& area, int index, std::uint64_t value);

}  // namespace tessera::translator
