// Large tables are read at random, so the program asks for huge pages under them. The library
// makes no system calls; this is the one place that does so on its behalf.
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace {

constexpr std::size_t huge_page = 2 << 20;

void* allocate(std::size_t size, std::size_t alignment) {
  void* memory = nullptr;
  const bool large = size >= huge_page;
  if (posix_memalign(&memory, std::max(large ? huge_page : sizeof memory, alignment), size) != 0) {
    throw std::bad_alloc();
  }
  if (large) {
    madvise(memory, size, MADV_HUGEPAGE);
  }
  return memory;
}

}  // namespace

// NOLINTBEGIN(*-no-malloc)
void* operator new(std::size_t size) { return allocate(size, __STDCPP_DEFAULT_NEW_ALIGNMENT__); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return allocate(size, static_cast<std::size_t>(alignment));
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { std::free(memory); }
// NOLINTEND(*-no-malloc)
