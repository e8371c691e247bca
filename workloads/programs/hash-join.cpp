// A hash join: build a chained table over one relation, then probe it with the keys of another.
#include <utility>
#include <vector>

#include "workloads/programs/workload.h"

namespace tessera::workload {
namespace {

struct Tuple {
  std::uint64_t key;
  std::uint64_t payload;
  const Tuple* next;
};

class Table {
 public:
  Table(std::uint32_t rows, Random& random) : tuples_(rows), buckets_(rows) {
    std::uint64_t key = 0;
    for (Tuple& tuple : tuples_) {
      key += 1 + random.below(3);
      tuple = {key, random.next(), std::exchange(buckets_[bucket_of(key)], &tuple)};
    }
  }

  [[nodiscard]] std::uint64_t largest_key() const { return tuples_.back().key; }

  /// The payload that joins with `key`, or 0.
  [[nodiscard, gnu::noinline]] std::uint64_t probe(std::uint64_t key) const {
    const Tuple* tuple = buckets_[bucket_of(key)];
    while (tuple != nullptr && tuple->key != key) {
      tuple = tuple->next;
    }
    return tuple != nullptr ? tuple->payload : 0;
  }

 private:
  [[nodiscard]] std::uint32_t bucket_of(std::uint64_t key) const {
    return scale(mix(key), static_cast<std::uint32_t>(buckets_.size()));
  }

  std::vector<Tuple> tuples_;
  std::vector<const Tuple*> buckets_;
};

std::uint64_t work(Options& options) {
  const Table table(options.count_of<std::pair<Tuple, Tuple*>>(), options.random);
  std::uint64_t sum = 0;
  for (std::uint64_t i = 0; i < options.operations; ++i) {
    sum += table.probe(options.random.next() % table.largest_key());
  }
  return sum;
}

}  // namespace
}  // namespace tessera::workload

int main(int argc, char** argv) {
  using namespace tessera::workload;
  return run(argc, argv, {.bytes = 64 << 20, .operations = 20'000'000}, work);
}
