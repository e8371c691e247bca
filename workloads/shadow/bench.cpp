// What a shadow's windows cost, in the CPU time of both processes. The target is this process, and
// each snapshot is made up: a thread that is about to call one of the functions below.
//
//   bench-shadow PATH_OF_TESSERA_SHADOW
#include <algorithm>
#include <ctime>

#include "emulator/base/units.h"
#include "userspace/capture/shadow/engine/shadow.h"
#include "userspace/io/fd.h"

namespace tessera {
namespace {

using Microseconds = std::chrono::duration<double, std::micro>;
using Work = std::uint64_t (*)(std::uint64_t seed, std::uint64_t* table);

constexpr std::size_t table_words = 1 << 25;
constexpr std::size_t page_words = raw(base_page) / 8;

std::uint64_t next_random(std::uint64_t& seed) {
  seed = seed * 6364136223846793005U + 1442695040888963407U;
  return seed >> 32;
}

template <bool writes>
std::uint64_t touch_at_random(std::uint64_t seed, std::uint64_t* table) {
  for (volatile std::uint64_t* words = table;;) {
    const std::size_t index = next_random(seed) % table_words;
    if (const std::uint64_t value = words[index]; writes) {
      words[index] = value + 1;
    }
  }
}

std::uint64_t sort_again_and_again(std::uint64_t seed, std::uint64_t* table) {
  for (;;) {
    std::generate_n(table, 4096, [&] { return next_random(seed); });
    std::sort(table, table + 4096);
  }
}

Microseconds own_cpu_time() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
}

/// The median of what `step` returns.
double median_of(int rounds, auto step) {
  std::vector<double> values(rounds);
  std::ranges::generate(values, step);
  std::ranges::sort(values);
  return values[values.size() / 2];
}

class Bench {
 public:
  explicit Bench(const char* program) : shadow_(getpid(), program) {}

  /// The cost of a window, in microseconds.
  double window(Work work, const WindowLimits& limits, std::size_t snapshot_pages = 0,
                bool logs = true) {
    Snapshot snapshot;
    auto& registers = snapshot.thread.registers;
    registers.rip = reinterpret_cast<std::uint64_t>(work);
    registers.general[gpr::rsi] = reinterpret_cast<std::uint64_t>(table_.data());
    registers.general[gpr::rsp] = reinterpret_cast<std::uint64_t>(&table_.back());
    for (std::size_t page = 0; page < snapshot_pages; ++page) {
      const auto words = std::span(table_).subspan(page * page_words, page_words);
      snapshot.pages.push_back(
          {reinterpret_cast<std::uint64_t>(words.data()) & -raw(base_page), std::as_bytes(words)});
    }
    return median_of(101, [&] {
      ++registers.general[gpr::rdi];
      const Microseconds before = own_cpu_time() + shadow_.cpu_time();
      const Window window =
          logs ? shadow_.run(snapshot, {}, limits, &filter_) : shadow_.collect(snapshot, limits);
      if (window.ending != Ending::instruction_limit && window.ending != Ending::page_limit) {
        throw Error("a window ended early: {}", name_of(window.ending));
      }
      return Microseconds(own_cpu_time() + shadow_.cpu_time() - before).count();
    });
  }

 private:
  std::vector<std::uint64_t> table_ = std::vector<std::uint64_t>(table_words + 1, 1);
  Shadow shadow_;
  FirstLevel filter_;
};

void run(const char* program) {
  const auto show = [](std::string_view what, double cost, std::string_view unit) {
    fmt::print("{:<44}{:>9.2f} {}\n", what, cost, unit);
  };
  show("starting a shadow process",
       median_of(21,
                 [&] {
                   const Microseconds before = own_cpu_time();
                   const Shadow shadow(getpid(), program);
                   return Microseconds(own_cpu_time() + shadow.cpu_time() - before).count();
                 }),
       "µs");
  Bench bench(program);
  for (const std::size_t pages : {0, 32, 128}) {
    show(fmt::format("a window of one block, {} pages given", pages),
         bench.window(sort_again_and_again, {.instructions = 1}, pages), "µs");
  }
  constexpr std::uint32_t pages = 500;
  show("a page that is read", bench.window(touch_at_random<false>, {.pages = pages}) / pages, "µs");
  show("a page that is written", bench.window(touch_at_random<true>, {.pages = pages}) / pages,
       "µs");
  constexpr WindowLimits sorting{.instructions = 2'000'000};
  constexpr double thousands = sorting.instructions / 1000.0;
  show("an instruction of std::sort, logged",
       bench.window(sort_again_and_again, sorting) / thousands, "ns");
  show("an instruction of std::sort, not logged",
       bench.window(sort_again_and_again, sorting, 0, false) / thousands, "ns");
}

}  // namespace
}  // namespace tessera

int main(int argc, char** argv) {
  try {
    tessera::run(argc > 1 ? argv[1] : "build/tessera-shadow");
  } catch (const tessera::Error& error) {
    fmt::print(stderr, "bench-shadow: {}\n", error.what());
    return 1;
  }
}
