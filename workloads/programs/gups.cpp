// Random updates of one large table, in the manner of HPC Challenge's RandomAccess.
#include <numeric>
#include <vector>

#include "workloads/programs/workload.h"

namespace tessera::workload {
namespace {

[[gnu::noinline]] void update(std::span<std::uint64_t> table, std::uint64_t updates,
                              Random random) {
  for (; updates > 0; --updates) {
    const std::uint64_t bits = random.next();
    table[scale(bits, static_cast<std::uint32_t>(table.size()))] ^= bits;
  }
}

std::uint64_t work(Options& options) {
  std::vector<std::uint64_t> table(options.count_of<std::uint64_t>());
  update(table, options.operations, options.random);
  return std::accumulate(table.begin(), table.end(), std::uint64_t{0});
}

}  // namespace
}  // namespace tessera::workload

int main(int argc, char** argv) {
  using namespace tessera::workload;
  return run(argc, argv, {.bytes = 64 << 20, .operations = 300'000'000}, work);
}
