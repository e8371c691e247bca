#include "userspace/capture/x86/translator/xsave_area.h"

#include <cpuid.h>

#include <algorithm>

namespace tessera::translator {
namespace {

enum Component {
  x87,
  sse,
  ymm_high,
  bounds,
  bounds_control,
  opmask,
  zmm_high,
  zmm_extra,
  components
};

// Intel's Software Developer's Manual, volume 1, section 13.4.
constexpr std::size_t mxcsr_offset = 24;
constexpr std::size_t xmm_offset = 160;
constexpr std::size_t header_offset = 512;
constexpr std::size_t header_size = 64;

struct XsaveLayout {
  std::uint64_t enabled = 0;
  std::array<std::uint32_t, components> offsets{0, xmm_offset};
  std::array<std::uint32_t, components> sizes{};

  [[nodiscard]] bool has(int component) const { return (enabled >> component & 1) != 0; }
};

XsaveLayout ask_processor() {
  XsaveLayout layout;
  unsigned a = 0;
  unsigned b = 0;
  unsigned c = 0;
  unsigned d = 0;
  if (__get_cpuid(1, &a, &b, &c, &d) == 0 || (c & bit_OSXSAVE) == 0) {
    return layout;
  }
  asm("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  layout.enabled = std::uint64_t{d} << 32 | a;
  for (int component = ymm_high; component < components; ++component) {
    __cpuid_count(0xd, component, layout.sizes.at(component), layout.offsets.at(component), c, d);
  }
  return layout;
}

const XsaveLayout& xsave_layout() {
  static const XsaveLayout layout = ask_processor();
  return layout;
}

template <class Plain>
Plain field_at(const XsaveArea& area, std::size_t offset) {
  Plain value{};
  std::memcpy(&value, &area.bytes.at(offset), sizeof value);
  return value;
}

void set_field(XsaveArea& area, std::size_t offset, auto value) {
  std::memcpy(&area.bytes.at(offset), &value, sizeof value);
}

void mark_in_use(XsaveArea& area, int component) {
  set_field(area, header_offset, field_at<std::uint64_t>(area, header_offset) | 1U << component);
}

/// Calls `visit` with the component, the offset in the area, the offset in the register and the
/// size.
void for_each_piece(int index, auto visit) {
  const auto piece = [&](Component component, std::size_t slot, std::size_t start,
                         std::size_t size) {
    if (xsave_layout().has(component)) {
      visit(component, xsave_layout().offsets.at(component) + slot * size, start, size);
    }
  };
  if (index >= 16) {
    piece(zmm_extra, index - 16, 0, 64);
  } else {
    piece(sse, index, 0, 16);
    piece(ymm_high, index, 16, 16);
    piece(zmm_high, index, 32, 32);
  }
}

}  // namespace

std::uint32_t guest_components() {
  return xsave_layout().enabled & ((1U << components) - 1) & ~(1U << bounds | 1U << bounds_control);
}

bool has_avx() { return xsave_layout().has(ymm_high); }

std::size_t xsave_size(std::uint64_t requested) {
  const XsaveLayout& layout = xsave_layout();
  if ((requested & layout.enabled) >> components != 0) {
    return 0;
  }
  std::size_t size = header_offset + header_size;
  for (int component = ymm_high; component < components; ++component) {
    if (layout.has(component) && (requested >> component & 1) != 0) {
      size = std::max<std::size_t>(size, layout.offsets.at(component) + layout.sizes.at(component));
    }
  }
  return size;
}

// None of these components is padded in the compacted format.
XsaveArea in_standard_format(std::span<const std::byte, sizeof(XsaveArea::bytes)> saved) {
  XsaveArea area;
  std::copy_n(saved.begin(), header_offset + header_size, area.bytes.begin());
  const auto in_use = field_at<std::uint64_t>(area, header_offset) & guest_components();
  const auto with_room = field_at<std::uint64_t>(area, header_offset + sizeof in_use);
  std::size_t packed = header_offset + header_size;
  for (int component = ymm_high; component < components; ++component) {
    const std::size_t size = xsave_layout().sizes.at(component);
    const std::size_t to = xsave_layout().offsets.at(component);
    const std::size_t from = with_room != 0 ? packed : to;
    if ((in_use >> component & 1U) != 0 && std::max(from, to) + size <= saved.size()) {
      std::copy_n(&saved[from], size, &area.bytes.at(to));
    }
    packed += (with_room >> component & 1U) * size;
  }
  make_loadable(area);
  return area;
}

void make_loadable(XsaveArea& area) {
  const std::uint64_t in_use = field_at<std::uint64_t>(area, header_offset) & guest_components();
  std::fill_n(&area.bytes[header_offset], header_size, std::byte{});
  set_field(area, header_offset, in_use);
  // XRSTOR loads MXCSR whether or not the header says that it is there.
  constexpr std::uint32_t initial_mxcsr = 0x1f80;
  const bool has_mxcsr = (in_use & (1U << sse | 1U << ymm_high)) != 0;
  set_field(area, mxcsr_offset,
            has_mxcsr ? field_at<std::uint32_t>(area, mxcsr_offset) & 0xffff : initial_mxcsr);
}

std::int64_t VectorValue::element(std::size_t index, std::size_t size) const {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &at(index * size), size);
  const std::size_t unused = 64 - 8 * size;
  return static_cast<std::int64_t>(bits << unused) >> unused;
}

std::uint64_t VectorValue::signs(std::size_t count, std::size_t size) const {
  std::uint64_t bits = 0;
  for (std::size_t index = 0; index < count; ++index) {
    bits |= element(index, size) < 0 ? 1ULL << index : 0;
  }
  return bits;
}

VectorValue vector_register(const XsaveArea& area, int index) {
  VectorValue value{};
  for_each_piece(index, [&](Component, std::size_t offset, std::size_t start, std::size_t size) {
    std::copy_n(&area.bytes.at(offset), size, &value.at(start));
  });
  return value;
}

void set_vector_register(XsaveArea& area, int index, const VectorValue& value) {
  for_each_piece(index,
                 [&](Component component, std::size_t offset, std::size_t start, std::size_t size) {
                   std::copy_n(&value.at(start), size, &area.bytes.at(offset));
                   mark_in_use(area, component);
                 });
}

std::uint64_t mask_register(const XsaveArea& area, int index) {
  const XsaveLayout& layout = xsave_layout();
  return layout.has(opmask) ? field_at<std::uint64_t>(area, layout.offsets[opmask] + 8 * index) : 0;
}

void set_mask_register(XsaveArea& area, int index, std::uint64_t value) {
  if (xsave_layout().has(opmask)) {
    set_field(area, xsave_layout().offsets[opmask] + 8 * index, value);
    mark_in_use(area, opmask);
  }
}

}  // namespace tessera::translator
