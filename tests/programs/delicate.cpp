// A target that is easy to harm: AVX stores, atomics, threads, forks, signals and faulting loads,
// all in hot code. It repeats one computation for SECONDS, or until SIGUSR1, and prints each
// different result. Unharmed, it prints one line. With a second argument, it prints every result.
#include <immintrin.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <numeric>
#include <set>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr std::size_t words = 1 << 20;
constexpr std::size_t page = 4096;

std::atomic<bool> told_to_stop;
std::atomic<std::uint64_t> ticks;

[[gnu::target("avx2"), gnu::noinline]] std::uint64_t churn(std::uint64_t* table,
                                                           std::atomic<std::uint64_t>& shared,
                                                           const volatile char* guarded) {
  std::uint64_t state = 1;
  for (int i = 0; i < 3000; ++i) {
    state = state * 6364136223846793005 + 1442695040888963407;
    auto* vector = reinterpret_cast<__m256i*>(table + (state >> 40U) % (words - 4));
    const __m256i noise = _mm256_set1_epi64x(static_cast<long>(state));
    _mm256_storeu_si256(vector, _mm256_xor_si256(_mm256_loadu_si256(vector), noise));
    state += table[(state >> 20U) % words] + table[(state >> 41U) % (words - 4)];
    shared.fetch_add(state + static_cast<std::uint64_t>(*guarded));
  }
  return state;
}

std::uint64_t compute(std::atomic<std::uint64_t>& shared) {
  thread_local std::vector<std::uint64_t> table(words);
  std::iota(table.begin(), table.end(), 0);
  void* guarded = mmap(nullptr, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  std::uint64_t result = 0;
  for (int pass = 0; pass < 200; ++pass) {
    result += churn(table.data(), shared, static_cast<char*>(guarded));
  }
  munmap(guarded, page);
  return std::accumulate(table.begin(), table.end(), result);
}

std::uint64_t one_round() {
  std::atomic<std::uint64_t> shared = 0;
  const pid_t child = fork();
  if (child == 0) {
    _exit(static_cast<int>(compute(shared) % 251));
  }
  std::uint64_t other = 0;
  std::thread thread([&] { other = compute(shared); });
  const std::uint64_t own = compute(shared);
  thread.join();
  int status = 0;
  waitpid(child, &status, 0);
  return own + 3 * other + shared + static_cast<std::uint64_t>(status);
}

void handle(int signal, void (*handler)(int, siginfo_t*, void*)) {
  struct sigaction action {};
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

int main(int argc, char** argv) {
  handle(SIGUSR1, [](int, siginfo_t*, void*) { told_to_stop = true; });
  handle(SIGALRM, [](int, siginfo_t*, void*) { ++ticks; });
  handle(SIGSEGV, [](int, siginfo_t* fault, void*) {
    if (mprotect(fault->si_addr, page, PROT_READ) != 0) {
      _exit(1);
    }
  });
  const itimerval often{{0, 2000}, {0, 2000}};
  setitimer(ITIMER_REAL, &often, nullptr);

  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(std::stoi(argv[1]));
  std::set<std::uint64_t> results;
  do {
    if (const std::uint64_t result = one_round(); results.insert(result).second || argc > 2) {
      std::printf("%016lx\n", result);
      (void)std::fflush(stdout);
    }
  } while (!told_to_stop && std::chrono::steady_clock::now() < end);
  return ticks > 0 ? 0 : 1;
}
