// Runs for ever, in a way whose misses can be worked out on paper: `known-mix WAY`. Every access is
// to one of 16,384 pages at random. Its loops are in assembly, so that their lengths are known.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <string>
#include <thread>

namespace {

constexpr std::size_t page = 4096;
constexpr std::size_t pages = 16384;
constexpr std::uint64_t multiplier = 6364136223846793005U;

struct Walker {
  char* memory;
  std::uint64_t state;

  [[nodiscard]] char* place() const { return memory + (state >> 50U) * page; }

  /// Eight instructions for each access.
  void scatter(long count) {
    std::uint64_t offset = 0;
    asm volatile(
        "1: imul %[multiplier], %[state]; inc %[state]; mov %[state], %[offset];"
        "shr $50, %[offset]; shl $12, %[offset]; cmpb $0, (%[memory], %[offset]);"
        "dec %[count]; jnz 1b"
        : [state] "+r"(state), [count] "+r"(count), [offset] "=&r"(offset)
        : [multiplier] "r"(multiplier), [memory] "r"(memory));
  }
};

/// Three instructions for each step, and no access.
void reckon(long count) {
  std::uint64_t product = 3;
  asm volatile("1: imul %0, %0; dec %1; jnz 1b" : "+r"(product), "+r"(count));
}

[[noreturn]] void steady(Walker walker) {
  for (;;) {
    walker.scatter(1);
    reckon(300);
  }
}

/// A burst of a given cost covers far more time in one phase than in the other.
[[noreturn]] void phases(Walker walker) {
  for (;;) {
    for (int i = 0; i < 20'000; ++i) {
      walker.scatter(1);
      reckon(100);
    }
    reckon(6'000'000);
  }
}

/// All the misses come just after a system call, where a timer would seldom begin.
[[noreturn]] void calls(Walker walker) {
  for (;;) {
    getppid();
    walker.scatter(40);
    reckon(12'000);
    getppid();
    reckon(1000);
  }
}

/// Where it goes next depends on memory that it keeps changing.
[[noreturn]] void rewrites(Walker walker) {
  for (;;) {
    walker.scatter(1);
    walker.state += ++*reinterpret_cast<std::uint64_t*>(walker.place());
    reckon(300);
  }
}

/// It makes three more accesses unless the page has a later stamp, which only its future can give.
/// Its registers come out the same either way.
[[noreturn]] void stamps(Walker walker) {
  for (std::uint64_t round = 0x0101'0101'0101'0102;; ++round) {
    walker.scatter(1);
    if (auto* stamp = reinterpret_cast<volatile std::uint64_t*>(walker.place()); *stamp < round) {
      *stamp = round;
      Walker{walker.memory, ~walker.state}.scatter(3);
    }
    asm volatile(
        "xor %%eax, %%eax; xor %%ecx, %%ecx; xor %%edx, %%edx; xor %%esi, %%esi;"
        "xor %%edi, %%edi; xor %%r8d, %%r8d; xor %%r9d, %%r9d; xor %%r10d, %%r10d" ::
            : "rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10");
    reckon(298);
  }
}

/// Between accesses, its state is only in the upper half of a vector register.
[[noreturn]] void vectors(Walker walker) {
  for (;;) {
    walker.scatter(1);
    long count = 300;
    asm volatile(
        "vmovq %0, %%xmm1; vinsertf128 $1, %%xmm1, %%ymm0, %%ymm9; vpxor %%xmm1, %%xmm1, %%xmm1;"
        "xor %k0, %k0; 1: imul %0, %0; dec %1; jnz 1b;"
        "vextractf128 $1, %%ymm9, %%xmm1; vmovq %%xmm1, %0"
        : "+r"(walker.state), "+r"(count)
        :
        : "xmm1", "xmm9");
  }
}

/// Through code that it writes itself, and names for perf: cmp byte [rdi], 0; ret.
[[noreturn]] void generated(Walker walker) {
  void* code =
      mmap(nullptr, page, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  std::memcpy(code, "\x80\x3f\x00\xc3", 4);
  std::FILE* map = std::fopen(("/tmp/perf-" + std::to_string(getpid()) + ".map").c_str(), "we");
  (void)std::fprintf(map, "%p 4 made at run time\n", code);
  (void)std::fclose(map);
  for (;; reckon(300)) {
    walker.state = walker.state * multiplier + 1;
    reinterpret_cast<void (*)(char*)>(code)(walker.place());
  }
}

[[noreturn]] void threads(Walker walker) {
  for (int i = 0; i < 15; ++i, ++walker.state) {
    std::thread(steady, walker).detach();
  }
  steady(walker);
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::map<std::string, void (*)(Walker)> ways{
      {"steady", steady},   {"phases", phases},       {"calls", calls},     {"rewrites", rewrites},
      {"vectors", vectors}, {"generated", generated}, {"threads", threads}, {"stamps", stamps}};
  void* memory =
      mmap(nullptr, pages * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  madvise(memory, pages * page, MADV_NOHUGEPAGE);
  std::memset(memory, 1, pages * page);
  (void)std::puts("up");
  (void)std::fflush(stdout);
  ways.at(argv[1])({static_cast<char*>(memory), 1});
}
