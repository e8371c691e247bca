// Makes the same references to the same addresses however it is run: it works in an arena at a
// fixed place, on a stack in that arena, and calls no library. A call of `getppid` comes just
// before the work, and the exit just after.
#include "tests/programs/shadow-subject.h"

#include <immintrin.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>
#include <atomic>

namespace {

using tessera::test::subject_arena;
using tessera::test::subject_arena_size;

constexpr std::size_t words = 1 << 18;

struct Arena {
  std::array<std::uint32_t, words> table;
  std::array<char, 1 << 16> text;
  std::uint64_t seed;
  alignas(16) std::array<char, 1 << 16> stack;

  std::uint32_t random() {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return seed >> 40;
  }
};
static_assert(sizeof(Arena) <= subject_arena_size);

[[gnu::noinline]] std::uint32_t descend(Arena& arena, std::uint32_t place, int depth) {
  if (depth == 0) {
    return arena.table[place % words];
  }
  const std::uint32_t left = descend(arena, place * 2 + 1, depth - 1);
  return arena.table[(place + left) % words] += descend(arena, place * 31 + left, depth - 1) + 1;
}

void update_atomically(Arena& arena) {
  for (int i = 0; i < 2000; ++i) {
    const std::atomic_ref word(arena.table[arena.random() % words]);
    std::uint32_t seen = word.fetch_add(arena.random());
    word.compare_exchange_strong(seen, word.exchange(i));
  }
}

void use_strings(Arena& arena) {
  for (int i = 0; i < 40; ++i) {
    char* const start = &arena.text[arena.random() % 20000];
    char* to = start;
    char* from = start + 20001;
    std::size_t count = arena.random() % 6000;
    asm volatile("rep stosb" : "+D"(to), "+c"(count) : "a"(i) : "memory");
    count = arena.random() % 700;
    asm volatile("rep movsq" : "+D"(from), "+S"(to), "+c"(count) : : "memory");
    count = 5000;
    asm volatile("repe cmpsb" : "+D"(from), "+S"(to), "+c"(count) : : "memory", "cc");
    count = 3000;
    asm volatile("repne scasw" : "+D"(to), "+c"(count) : "a"(7) : "memory", "cc");
    count = 300;
    asm volatile("std; rep movsl; cld" : "+D"(from), "+S"(to), "+c"(count) : : "memory");
  }
}

[[gnu::target("avx2")]] void use_vectors(Arena& arena) {
  for (int i = 0; i < 2000; ++i) {
    auto* from = reinterpret_cast<__m256i*>(&arena.table[arena.random() % (words - 8)]);
    const __m256i indices = _mm256_srli_epi32(_mm256_loadu_si256(from), 14);
    const __m256i gathered =
        _mm256_i32gather_epi32(reinterpret_cast<int*>(arena.table.data()), indices, 4);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(&arena.text[4096 * (1 + i % 8) - i % 40]),
                        gathered);
  }
}

void work(Arena& arena) {
  for (std::size_t i = 0; i < words; i += 5) {
    arena.table[i] = arena.random() << 8;
  }
  descend(arena, 0, 11);
  std::make_heap(arena.table.begin(), arena.table.begin() + 20000);
  update_atomically(arena);
  use_strings(arena);
  use_vectors(arena);
}

}  // namespace

int main() {
  auto* arena = static_cast<Arena*>(mmap(reinterpret_cast<void*>(subject_arena), subject_arena_size,
                                         PROT_READ | PROT_WRITE,
                                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0));
  asm volatile(R"(
      mov %[call], %%eax
      syscall
      xchg %%rbx, %%rsp
      call *%%rdx
      mov %%rbx, %%rsp
      xor %%edi, %%edi
      mov %[exit], %%eax
      syscall)"
               :
               : [call] "i"(SYS_getppid), [exit] "i"(SYS_exit_group), "D"(arena), "d"(work),
                 "b"(arena->stack.end())
               : "memory");
}
