#include "emulator/model/sets/binned.h"

#include "tests/support/streams.h"
#include "tests/support/test.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("one bin at a time, a design misses and evicts just as it does in blocks", "[long]") {
  const std::string spec =
      GENERATE("lru:size=96,ways=12", "lru:size=64,ways=4,index=xor", "lru:size=96,ways=32",
               "lru:size=60,ways=1,index=mod", "heatsink:size=100,seed=7",
               "heatsink:size=80,ways=16,sink=16,p=0.6");
  const auto path = best_simd(GENERATE(Simd::scalar, Simd::avx2, Simd::avx512));
  CAPTURE(spec, path);
  const Batch batch = batches_of(references_to(generate("zipf:pages=400,references=5000")))[0];
  const Keys keys{batch.ids, batch.pages, batch.spaces};
  const Blueprint blueprint = parse_spec(spec).last().blueprint;
  std::vector<Verdict> expected(keys.size());
  Placements placements;
  blueprint.build(path)->access(keys, expected, &placements);

  const std::unique_ptr<Cache> cache = blueprint.build(path);
  auto& binned = dynamic_cast<BinnedCache&>(*cache);
  REQUIRE(binned.bins_are_separate());
  Random coins = binned.coins();
  std::vector<Verdict> verdicts;
  Placements found;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    found.bins.push_back(binned.bin_of(keys.spaces[i], keys.pages[i]));
    const Access access = binned.access_in_bin(found.bins.back(), keys.slice(i, 1), coins);
    verdicts.push_back(access.verdict);
    if (access.evicted != no_page) {
      found.evictions.push_back({i, access.evicted});
    }
  }
  CHECK((verdicts == expected));
  CHECK((found.bins == placements.bins));
  CHECK((found.evictions == placements.evictions));
}
