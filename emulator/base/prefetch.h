// Loading memory ahead of its use. A load that misses every cache costs as much as twenty lookups.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "emulator/base/ids.h"

namespace tessera {

inline void preload(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // Without this, GCC deletes any function or loop that only prefetches.
}

/// The same for `count` values on from `values`, where their array may have ended.
template <class T>
void preload_beyond(const T* values, std::size_t count) {
  preload(reinterpret_cast<const T*>(reinterpret_cast<std::uintptr_t>(values) + count * sizeof(T)));
}

/// Calls `use(i)` for each `i` below `count`, and `prepare(i)`, which prefetches, well before it.
void for_each_prepared(std::size_t count, auto prepare, auto use) {
  const std::size_t lead = std::min<std::size_t>(count, 192);
  for (std::size_t i = 0; i < lead; ++i) {
    prepare(i);
  }
  for (std::size_t i = 0; i < count - lead; ++i) {
    prepare(i + lead);
    use(i);
  }
  for (std::size_t i = count - lead; i < count; ++i) {
    use(i);
  }
}

/// Calls `use(i, table[ids[i]])` for each id.
void gather(auto& table, std::span<const PageId> ids, auto use) {
  auto* const values = table.data();
  for_each_prepared(
      ids.size(), [=](std::size_t i) { preload(values + raw(ids[i])); },
      [=](std::size_t i) { use(i, values[raw(ids[i])]); });
}

}  // namespace tessera
