// Breadth-first searches of a random graph whose edges favour a few hubs, as in Graph500.
#include <algorithm>
#include <vector>

#include "workloads/programs/workload.h"

namespace tessera::workload {
namespace {

constexpr std::uint32_t unreached = UINT32_MAX;

struct Vertex {
  std::uint32_t depth = unreached;
  std::array<std::uint32_t, 7> neighbours{};
};

/// Follows at most `budget` edges from `root`, and takes them off it. Returns the sum of depths.
[[gnu::noinline]] std::uint64_t search(std::vector<Vertex>& graph, std::uint32_t root,
                                       std::uint64_t& budget) {
  std::uint64_t sum = 0;
  std::vector<std::uint32_t> queue{root};
  queue.reserve(graph.size());
  graph[root].depth = 0;
  for (std::size_t next = 0; next < queue.size() && budget > 0; ++next) {
    const Vertex& vertex = graph[queue[next]];
    for (const std::uint32_t neighbour : vertex.neighbours) {
      if (graph[neighbour].depth == unreached) {
        sum += graph[neighbour].depth = vertex.depth + 1;
        queue.push_back(neighbour);
      }
    }
    budget -= std::min<std::uint64_t>(budget, vertex.neighbours.size());
  }
  return sum;
}

std::uint64_t work(Options& options) {
  const std::uint32_t vertices = options.count_of<Vertex>();
  Random& random = options.random;
  std::vector<Vertex> graph(vertices);
  for (Vertex& vertex : graph) {
    for (std::uint32_t& neighbour : vertex.neighbours) {
      neighbour = random.below(1 + random.below(vertices));
    }
  }
  std::uint64_t sum = 0;
  for (std::uint64_t budget = options.operations; budget > 0;) {
    sum += search(graph, random.below(vertices), budget);
    for (Vertex& vertex : graph) {
      vertex.depth = unreached;
    }
  }
  return sum;
}

}  // namespace
}  // namespace tessera::workload

int main(int argc, char** argv) {
  using namespace tessera::workload;
  return run(argc, argv, {.bytes = 64 << 20, .operations = 150'000'000}, work);
}
