#pragma once

#include <sys/mman.h>

#include <span>

#include "emulator/base/interface.h"
#include "userspace/io/fd.h"

namespace tessera {

/// The entries of a BPF array, mapped into this process.
template <class Entry>
class SharedMap : Interface {
 public:
  SharedMap(int map, std::size_t count) {
    void* start = mmap(nullptr, count * sizeof(Entry), PROT_READ | PROT_WRITE, MAP_SHARED, map, 0);
    if (start == MAP_FAILED) {
      throw SystemError(errno, "cannot share memory with the BPF programs");
    }
    entries_ = {static_cast<Entry*>(start), count};
  }
  ~SharedMap() override { munmap(entries_.data(), entries_.size_bytes()); }

  [[nodiscard]] std::span<Entry> entries() const { return entries_; }

 private:
  std::span<Entry> entries_;
};

}  // namespace tessera
