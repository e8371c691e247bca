#include "userspace/capture/x86/translator/data_path.h"

#include <algorithm>

namespace tessera::translator {

std::byte* DataPath::touch(std::uint64_t address, std::size_t size, bool writes) {
  const GuestMemory::Touched touched = memory_.touch(address, writes);
  if (writes && touched.holds_code) {
    code_.deactivate(address, size);
  }
  if (log_.is_on()) {
    log_.add(address, [&] {
      return LoggedReference{address, guest_.registers.rip, writes, touched.first};
    });
  }
  return touched.bytes;
}

std::byte* DataPath::revisit(std::uint64_t address, bool writes) {
  const GuestMemory::Touched touched = memory_.touch(address, writes);
  if (writes && touched.holds_code) {
    code_.deactivate(page_start(address), frame_size);
  }
  return touched.bytes;
}

void DataPath::for_each_page(std::uint64_t address, std::size_t size, bool writes, auto visit) {
  for (std::size_t done = 0; done < size;) {
    const std::size_t part = std::min(size - done, frame_size - offset_in_page(address + done));
    visit(std::span(touch(address + done, part, writes), part), done);
    done += part;
  }
}

void DataPath::load(std::uint64_t address, std::span<std::byte> into) {
  for_each_page(address, into.size(), false, [&](std::span<std::byte> part, std::size_t done) {
    std::ranges::copy(part, &into[done]);
  });
}

void DataPath::store(std::uint64_t address, std::span<const std::byte> bytes) {
  for_each_page(address, bytes.size(), true, [&](std::span<std::byte> part, std::size_t done) {
    std::copy_n(&bytes[done], part.size(), part.begin());
  });
}

std::byte* DataPath::operand(std::uint64_t address, std::size_t size, Extent touched, bool writes) {
  const std::uint64_t first = address + touched.start;
  if (touched.size > 0 && offset_in_page(address) + size <= frame_size) {
    return touch(first, touched.size, writes) - touched.start;
  }
  // The copy is aligned as the guest's operand is, so the same instructions fault on it.
  std::byte* copy = reinterpret_cast<std::byte*>(joined_.data()) + offset_in_page(address);
  for_each_page(first, touched.size, writes, [&](std::span<std::byte> part, std::size_t done) {
    std::ranges::copy(part, copy + touched.start + done);
  });
  if (writes && touched.size > 0) {
    unsettled_address_ = first;
    unsettled_ = {copy + touched.start, touched.size};
    memory_.evict(first);
    memory_.evict(first + touched.size - 1);
  }
  return copy;
}

void DataPath::settle() { memory_.write(unsettled_address_, std::exchange(unsettled_, {})); }

}  // namespace tessera::translator
