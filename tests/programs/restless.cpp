// Repeats one computation for ever, on several threads, and prints each result. Its hot function
// has data among its instructions. Whenever probes appear there, it prints "probed" and does
// what its argument says: forks, execs, unloads, exits, or nothing. With `rseq`, its threads also
// count in a restartable sequence.
#include <dlfcn.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/rseq.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

extern "C" std::uint64_t walk(std::uint64_t* table, std::uint64_t state);
extern "C" char walk_end[];
extern "C" void count_once(std::uint64_t* counter, void* area);
// Both runs of data decode cleanly, as loads. One is jumped over, and one is called over.
asm(R"(
  .pushsection .text
  .type walk, @function
walk:
  mov %rsi, %rax
  mov $32, %edx
  jmp 1f
0:.fill 8, 4, 0x08478b48
1:call 2f
  .fill 8, 4, 0x10478b48
2:pop %r9
  lea 0b(%rip), %r8
3:mov %edx, %ecx
  and $3, %ecx
  add (%r8, %rcx, 8), %rax
  imul $69069, %rax, %rax
  add (%r9, %rcx, 8), %rax
  mov %rax, %rcx
  shr $48, %rcx
  add %rax, (%rdi, %rcx, 8)
  add (%rdi, %rcx, 8), %rax
  dec %edx
  jnz 3b
  ret
walk_end:
  .size walk, . - walk

  .type count_once, @function
  .long 0x53053053
count_once:
  lea 6f(%rip), %rax
  mov %rax, 8(%rsi)
4:mov (%rdi), %rax
  inc %rax
  mov %rax, (%rdi)
5:ret
  .size count_once, . - count_once
  .section __rseq_cs, "aw"
  .balign 32
6:.quad 0, 4b, 5b - 4b, count_once
  .popsection
)");

namespace {

constexpr int steps = 10000;

bool is_probed() {
  const char* start = reinterpret_cast<const char*>(&walk);
  return std::memchr(start, 0xcc, walk_end - start) != nullptr;
}

class Library {
 public:
  std::uint64_t checksum(std::uint64_t seed, const void* bytes) const {
    return adler32_(seed, bytes, 128);
  }
  void reload() {
    if (handle_ != nullptr) {
      dlclose(handle_);
    }
    handle_ = dlopen("libz.so.1", RTLD_NOW);
    adler32_ = reinterpret_cast<decltype(adler32_)>(dlsym(handle_, "adler32"));
  }

 private:
  void* handle_ = nullptr;
  unsigned long (*adler32_)(unsigned long, const void*, unsigned) = nullptr;
};

std::uint64_t compute(const auto& between_steps) {
  std::vector<std::uint64_t> table(1 << 16);
  std::uint64_t state = 1;
  for (int step = 0; step < steps; ++step) {
    state = walk(table.data(), state);
    between_steps(state, table.data());
  }
  return state;
}

/// On one CPU, such sequences exclude one another.
[[noreturn]] void count_for_ever() {
  cpu_set_t one{};
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof one, &one);
  for (;;) {
    std::uint64_t counter = 0;
    const auto count = [&](std::uint64_t, const void*) {
      for (int i = 0; i < 32; ++i) {
        count_once(&counter, static_cast<char*>(__builtin_thread_pointer()) + __rseq_offset);
      }
    };
    std::vector<std::jthread> threads(__rseq_size > 0 ? 3 : 1);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        for (int i = 0; i < 16; ++i) {  // A thread that ends within a sampling period is not seen.
          compute(count);
        }
      });
    }
    threads.clear();
    dprintf(STDOUT_FILENO, "%lu\n", counter);
  }
}

}  // namespace

int main(int /*argc*/, char** argv) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const std::string_view act = argv[1];
  if (act == "rseq") {
    count_for_ever();
  }
  std::thread([] {
    const auto nothing = [](std::uint64_t, const void*) {};
    for (const std::uint64_t first = compute(nothing); compute(nothing) == first;) {
    }
    dprintf(STDOUT_FILENO, "the second thread's result changed\n");
  }).detach();

  Library library;
  library.reload();
  pid_t child = -1;
  bool was_probed = is_probed();
  const auto between_steps = [&](std::uint64_t& state, const void* table) {
    state += library.checksum(state % 65521, table);
    if (const bool now = is_probed(); std::exchange(was_probed, now) || !now || child >= 0) {
      return;
    }
    dprintf(STDOUT_FILENO, "probed\n");
    if (act == "forks") {
      child = fork();
    } else if (act == "execs") {
      execv(argv[0], argv);
    } else if (act == "unloads") {
      library.reload();
    } else if (act == "exits") {
      _exit(0);
    }
  };
  for (int status = 0; status == 0; child = -1) {
    dprintf(STDOUT_FILENO, "%lx\n", compute(between_steps));
    if (child == 0) {
      _exit(0);
    }
    if (child > 0) {
      waitpid(child, &status, 0);
    }
  }
  _exit(1);
}
