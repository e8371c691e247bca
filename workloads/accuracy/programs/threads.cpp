// Threads that never rest: each searches one sorted table for random keys.
// Usage: threads COUNT LOOKUPS_FOR_EACH
#include <algorithm>
#include <atomic>
#include <cstdint>
#include <iostream>
#include <latch>
#include <numeric>
#include <random>
#include <string>
#include <thread>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "Usage: threads COUNT LOOKUPS_FOR_EACH\n";
    return 2;
  }
  const int count = std::stoi(argv[1]);
  const std::uint64_t lookups = std::stoull(argv[2]);
  std::vector<std::uint64_t> table(std::size_t{1} << 25U);
  std::iota(table.begin(), table.end(), 0);

  std::atomic<std::uint64_t> total = 0;
  // Threads that began at once would starve the one that starts the others.
  std::latch started(count);
  std::vector<std::thread> threads(count);
  for (int seed = 0; seed < count; ++seed) {
    threads[seed] = std::thread([&, seed] {
      std::mt19937_64 random(seed);
      std::uint64_t sum = 0;
      started.arrive_and_wait();
      for (std::uint64_t i = 0; i < lookups; ++i) {
        sum += *std::lower_bound(table.begin(), table.end(), random() % table.size());
      }
      total += sum;
    });
  }
  for (std::thread& thread : threads) {
    thread.join();
  }
  std::cout << total << '\n';
}
