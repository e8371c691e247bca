#include "emulator/analysis/window.h"

#include "emulator/trace/batch_builder.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a window counts the misses that a model left running would have had in it") {
  check_property([] {
    const References references = references_to(any_pages(16));
    const std::uint32_t each_second = any_number(1, 40);
    const std::uint32_t length = any_number(1, 12);
    SlidingWindow window{Seconds(length)};
    std::size_t seconds = 0;
    for (const Batch& batch : batches_of(references, all_fields, each_second)) {
      window.add(batch, Seconds(++seconds));
    }
    const std::string spec = "lru:size=16,ways=2";
    const Recent recent = window.recent({{spec}}, {}, {.fields = all_fields}, Seconds(seconds));

    const Misses misses = play(spec, references);
    const std::size_t earlier = seconds > length ? (seconds - length) * each_second : 0;
    RC_ASSERT(recent.references == references.size() - earlier);
    RC_ASSERT(recent.projection.rows[0].misses == count({misses.begin() + earlier, misses.end()}));
  });
}

TEST_CASE("a busy stream gets a shorter window, and its losses are not forgotten", "[long]") {
  constexpr std::size_t each_second = SlidingWindow::most_records / 10;
  SlidingWindow window(Seconds(60));
  BatchBuilder builder(0, {});
  builder.add(Event::Kind::gap, 7);
  Batch batch;
  for (int second = 1; second <= 40; ++second) {
    builder.add_each(each_second, [&](std::size_t i) {
      return Reference{.page = i % 100, .space = static_cast<SpaceId>(second)};
    });
    builder.take(batch);
    window.add(batch, Seconds(second));
  }
  const Recent recent = window.recent({{"lru:size=100"}}, {}, {}, Seconds(40));
  CHECK(recent.length == Seconds(10));
  CHECK(recent.references_by_space.begin()->first == SpaceId{31});
  CHECK(recent.projection.rows[0].misses == 10 * 100);
  CHECK(recent.projection.census.references == 2 * SlidingWindow::most_records);
  CHECK(window.lost() == 7);
}
