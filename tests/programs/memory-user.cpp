// Uses memory in one of several ways, so many times: `memory-user WAY COUNT`.
#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <string>
#include <thread>

namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t huge_page = 2 << 20;
constexpr std::size_t pages = 16384;

char* allocate(std::size_t bytes, int advice = MADV_NOHUGEPAGE) {
  void* start =
      mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  char* aligned =
      static_cast<char*>(start) + (-reinterpret_cast<std::uintptr_t>(start) % huge_page);
  madvise(aligned, bytes, advice);
  return aligned;
}

/// Calls `use` with pages drawn at random.
template <class Use>
[[gnu::always_inline]] inline void scatter(char* memory, long count, Use use) {
  for (std::size_t i = 0; i < pages; ++i) {
    memory[i * page] = 1;
  }
  for (std::uint64_t state = 1; count-- > 0;) {
    state = state * 6364136223846793005U + 1;
    use(memory + (state >> 40U) % pages * page);
  }
}

[[gnu::noinline]] void touch(char* memory, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    static_cast<volatile char*>(memory)[i * page] = 1;
  }
}

[[gnu::noinline]] void plain(long count, int advice) {
  scatter(allocate(pages * page, advice), count, [](char* place) { ++*place; });
}

[[gnu::noinline]] void vectors(long count) {
  scatter(allocate(pages * page), count, [](char* place) {
    asm volatile("vmovdqu %%ymm0, (%0)" : : "r"(place) : "memory");
  });
}

[[gnu::noinline]] void locked(long count) {
  scatter(allocate(pages * page), count, [](char* place) { ++std::atomic_ref(*place); });
}

/// The same 100 pages over and over, but given back to the kernel each time.
void churn(long count) {
  char* memory = allocate(100 * page);
  while (count-- > 0) {
    touch(memory, 100);
    madvise(memory, 100 * page, MADV_DONTNEED);
  }
}

/// The same pages, twice each: by two threads, a child, and the program that the child becomes.
void family(long count) {
  char* memory = allocate(count * page);
  const auto twice = [=] {
    touch(memory, count);
    touch(memory, count);
  };
  twice();
  std::thread(twice).join();
  if (fork() == 0) {
    twice();
    execl(program_invocation_name, "again", "once", std::to_string(count).c_str(), nullptr);
  }
  wait(nullptr);
}

/// Through a library that it loads only after a while.
void late_library(long count) {
  plain(count, MADV_NOHUGEPAGE);
  using Checksum = unsigned long (*)(unsigned long, const char*, unsigned);
  const auto adler32 = reinterpret_cast<Checksum>(dlsym(dlopen("libz.so.1", RTLD_NOW), "adler32"));
  scatter(allocate(pages * page), count, [=](char* place) { adler32(1, place, 1); });
}

/// Through code that it writes itself: inc byte [rdi]; mfence; ret.
void generated(long count) {
  void* code = mmap(nullptr, page, PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  std::memcpy(code, "\xfe\x07\x0f\xae\xf0\xc3", 6);
  scatter(allocate(pages * page), count, reinterpret_cast<void (*)(char*)>(code));
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::map<std::string, void (*)(long)> ways{
      {"plain", [](long count) { plain(count, MADV_NOHUGEPAGE); }},
      {"huge", [](long count) { plain(count, MADV_HUGEPAGE); }},
      {"once", [](long count) { touch(allocate(count * page), count); }},
      {"vectors", vectors},
      {"locked", locked},
      {"churn", churn},
      {"family", family},
      {"late-library", late_library},
      {"generated", generated}};
  ways.at(argv[1])(std::stol(argv[2]));
  return std::puts("done") < 0 ? 1 : 0;
}
