// Runs a hot loop until SIGUSR1, then changes the loop's load in memory and runs it some more.
// Exits with 0 if every load after the change saw it.
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdint>
#include <cstdio>

extern "C" long sum_of_loads(const long* values, long times);
extern "C" char load[];
asm(R"(
  .pushsection .text
  .type sum_of_loads, @function
sum_of_loads:
  xor %eax, %eax
load:
  add 8(%rdi), %rax
  dec %rsi
  jnz load
  ret
  .size sum_of_loads, . - sum_of_loads
  .popsection
)");

namespace {
std::atomic<bool> told_to_patch;
}  // namespace

int main() {
  constexpr long times = 1000;
  constexpr std::array<long, 3> values{0, 1, 2};
  (void)std::signal(SIGUSR1, [](int) { told_to_patch = true; });
  std::puts("up");
  (void)std::fflush(stdout);
  while (!told_to_patch) {
    sum_of_loads(values.data(), times);
  }

  char* displacement = &load[3];
  char* page = displacement - reinterpret_cast<std::uintptr_t>(displacement) % 4096;
  mprotect(page, 4096, PROT_READ | PROT_WRITE | PROT_EXEC);
  *displacement = 16;
  mprotect(page, 4096, PROT_READ | PROT_EXEC);
  std::puts("patched");
  (void)std::fflush(stdout);

  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  while (std::chrono::steady_clock::now() < end) {
    if (sum_of_loads(values.data(), times) != 2 * times) {
      return 1;
    }
  }
}
