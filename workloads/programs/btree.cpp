// Lookups of random keys in a bulk-loaded B+ tree.
#include <array>
#include <vector>

#include "workloads/programs/workload.h"

namespace tessera::workload {
namespace {

constexpr std::uint32_t fanout = 16;

struct Node {
  std::array<std::uint64_t, fanout> keys;    // The least key under each child, in rising order.
  std::array<std::uint64_t, fanout> values;  // In an inner node, the children's positions.
};

class Tree {
 public:
  Tree(std::uint32_t leaves, Random& random) : nodes_(leaves) {
    nodes_.reserve(leaves + leaves / (fanout - 1) + fanout);
    for (Node& leaf : nodes_) {
      for (std::uint32_t i = 0; i < fanout; ++i) {
        leaf.keys[i] = largest_key_ += 1 + random.below(3);
        leaf.values[i] = random.next();
      }
    }
    for (std::size_t level = 0; nodes_.size() - level > 1; ++height_) {
      level = add_parents(level);
    }
  }

  [[nodiscard]] std::uint64_t largest_key() const { return largest_key_; }

  /// The value of the greatest key that is not above `key`.
  [[nodiscard, gnu::noinline]] std::uint64_t lookup(std::uint64_t key) const {
    std::uint64_t value = nodes_.size() - 1;
    for (int level = 0; level < height_; ++level) {
      const Node& node = nodes_[value];
      std::uint32_t at = 0;
      for (std::uint32_t step = fanout / 2; step > 0; step /= 2) {
        at += node.keys[at + step] <= key ? step : 0;
      }
      value = node.values[at];
    }
    return value;
  }

 private:
  /// Builds a level above the nodes from `first` on, and returns where it starts.
  std::size_t add_parents(std::size_t first) {
    const std::size_t end = nodes_.size();
    for (; first < end; first += fanout) {
      Node parent{};
      for (std::uint32_t i = 0; i < fanout; ++i) {
        parent.keys[i] = first + i < end ? nodes_[first + i].keys[0] : UINT64_MAX;
        parent.values[i] = first + i;
      }
      nodes_.push_back(parent);
    }
    return end;
  }

  std::vector<Node> nodes_;
  std::uint64_t largest_key_ = 0;
  int height_ = 1;
};

std::uint64_t work(Options& options) {
  const Tree tree(options.count_of<Node>(), options.random);
  std::uint64_t sum = 0;
  for (std::uint64_t i = 0; i < options.operations; ++i) {
    sum += tree.lookup(options.random.next() % tree.largest_key());
  }
  return sum;
}

}  // namespace
}  // namespace tessera::workload

int main(int argc, char** argv) {
  using namespace tessera::workload;
  return run(argc, argv, {.bytes = 64 << 20, .operations = 8'000'000}, work);
}
