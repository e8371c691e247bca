// The guest sets these models against the real kernel. Here are their rules, one at a time.
#include <fmt/core.h>

#include "emulator/trace/batch_builder.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const StreamInfo captured{.source = "syscalls"};

/// A stream of calls on files, as a capture would give it.
class Calls {
 public:
  Calls& read(PageNumber first, std::uint64_t pages = 1, Operation operation = Operation::read) {
    ++time_;
    for (const PageNumber page : scan(first, pages)) {
      builder_.add({.page = page, .operation = operation, .time = time_});
    }
    return *this;
  }
  Calls& write(PageNumber first, std::uint64_t pages = 1) {
    return read(first, pages, Operation::write);
  }
  Calls& read_each(const Pages& pages) {
    for (const PageNumber page : pages) {
      read(page);
    }
    return *this;
  }
  Calls& event(Event::Kind kind, PageNumber first, std::uint64_t pages) {
    builder_.add({.kind = kind, .value = pages, .first = first});
    return *this;
  }

  Projection project(const Request& request, const StreamInfo& stream = captured) {
    Batch batch;
    builder_.take(batch);
    return evaluate(request, stream, {batch});
  }

  /// Demand misses, and pages fetched.
  std::pair<std::uint64_t, std::uint64_t> cost(const std::string& spec) {
    const RowResult row = project({.models = {spec}}).rows[0];
    return {row.misses, row.traffic->fetched};
  }

 private:
  BatchBuilder builder_{0, all_fields};
  std::uint64_t time_ = 0;
};

auto cost_of(std::uint64_t misses, std::uint64_t fetched) { return std::pair(misses, fetched); }

Pages joined(std::initializer_list<Pages> parts) {
  Pages all;
  for (const Pages& part : parts) {
    all.insert(all.end(), part.begin(), part.end());
  }
  return all;
}

const std::string lists = "linux:size=100,readahead=0";
const std::string roomy = "lru:size=4096,readahead=128KiB";

}  // namespace

TEST_CASE("in linux, pages that were read twice outlast a scan, and others do not") {
  CHECK(count(play(lists, joined({scan(0, 40, 2), scan(1000, 500), scan(0, 40)}))) == 40 + 500);
  CHECK(count(play(lists, joined({scan(0, 40), scan(1000, 500), scan(0, 40)}))) == 40 + 500 + 40);
}

TEST_CASE("in linux, reading on in a page is no second use, and nor is a write") {
  CHECK(play(lists, joined({{7, 7, 7}, scan(1000, 500), {7}})).back());
  CHECK_FALSE(play(lists, joined({{7, 8, 7}, scan(1000, 500), {7}})).back());

  const auto misses_after = [](Calls& calls) {
    return calls.write(1000, 500).read(7).cost("linux:size=100").first;
  };
  CHECK(misses_after(Calls().write(7).write(70).write(7).write(70)) == 503);
}

TEST_CASE("in linux, refaults let a new working set displace a stale one") {
  // The new set fits the cache but not the inactive list, so none of its pages is ever hit there.
  const Misses misses = play(lists, joined({scan(0, 50, 2), scan(1000, 80, 20)}));
  CHECK(count(Misses(misses.end() - 80, misses.end())) == 0);
  // One that returns too late to have been kept by the whole cache displaces nothing.
  CHECK(count(play(lists, joined({scan(0, 40, 2), scan(1000, 200, 20), scan(0, 40)}))) ==
        40 + 4000);
}

TEST_CASE("a sequential reader misses once, and gets windows of 4, 8, 16 and then 32 pages") {
  const auto [reads, fetched] = GENERATE(table<std::size_t, std::uint64_t>(
      {{1, 4}, {2, 12}, {4, 12}, {5, 28}, {13, 60}, {28, 60}, {29, 92}, {61, 124}}));
  CHECK(Calls().read_each(scan(0, reads)).cost(roomy) == cost_of(1, fetched));
}

TEST_CASE("scattered reads fetch only what they ask for, and each of those pages is a miss") {
  CHECK(Calls().read_each({100, 300, 200, 50}).cost(roomy) == cost_of(4, 4));
  CHECK(Calls().read(100, 8).read(300, 8).cost(roomy) == cost_of(16, 16));
  CHECK(Calls().read(100, 200).cost(roomy).first == 200);
}

TEST_CASE("two readers that take turns in one file are both served ahead") {
  Calls calls;
  for (const PageNumber page : scan(0, 500)) {
    calls.read(1000 + page).read(9000 + page);
  }
  CHECK(calls.cost(roomy).first == 6);
}

TEST_CASE("readahead stops at the file's end, and where the kernel had it turned off") {
  const auto limited = [](std::uint64_t limit) {
    return Calls().event(Event::Kind::readahead_limit, 0, limit).read_each(scan(0, 10)).cost(roomy);
  };
  CHECK(limited(10) == cost_of(1, 10));
  CHECK(limited(0) == cost_of(10, 10));
}

TEST_CASE("a write fetches nothing, with readahead or without") {
  CHECK(Calls().write(0, 10).read(3).cost(roomy) == cost_of(10, 0));
  CHECK(Calls().write(0, 10).read(30).cost("lru:size=64") == cost_of(11, 1));
}

TEST_CASE("an invalidation takes pages that were only read ahead too") {
  const std::uint64_t pages = GENERATE(std::uint64_t{1}, Event::to_the_end);
  CHECK(Calls().read(0).event(Event::Kind::invalidate, 3, pages).read(2).cost(roomy).first == 1);
  CHECK(Calls().read(0).event(Event::Kind::invalidate, 3, pages).read(3).cost(roomy).first == 2);
}

TEST_CASE("readahead does not make a scan look popular to a design that counts") {
  Calls calls;
  calls.read_each({5000, 6000, 5000, 6000}).read_each(scan(0, 1000)).read_each({5000, 6000});
  CHECK(calls.cost("lruk:size=256,readahead=128KiB").first == 3);
}

TEST_CASE("every design takes readahead, and its misses add up", "[long]") {
  check_property([] {
    const std::uint32_t size = 4 * any_number(1, 16);
    Request request{{"lru"}, "", size, any_number(1, 40)};
    request.explain = true;
    for (const Design& design : designs()) {
      request.models.push_back(fmt::format("{}:size={}", design.name, size));
    }
    Calls calls;
    for (const PageNumber page : any_pages(size)) {
      calls.read(page, 1 + page % 3 * (page % 4));
    }
    const std::vector<RowResult> rows = calls.read(0).project(request).rows;
    for (const RowResult& row : rows) {
      RC_LOG() << row.spec.text << '\n';
      const Diagnosis& diagnosis = row.explanation->diagnosis;
      RC_ASSERT(diagnosis.cold + diagnosis.capacity + diagnosis.conflict == row.misses);
      RC_ASSERT(row.traffic->fetched >= row.misses);
      if (row.spec.last().design == "opt") {
        RC_ASSERT(row.misses <= rows[0].misses);
      }
    }
  });
}

TEST_CASE("the default rows of a page cache all read ahead, or none does") {
  const auto windows = [](const Request& request, const StreamInfo& stream) {
    const Projection projection = Calls().read_each(scan(0, 1000)).project(request, stream);
    CHECK(projection.rows[0].spec.last().design == "linux");
    std::set<std::uint32_t> all;
    for (const RowResult& row : projection.rows) {
      all.insert(row.spec.last().readahead);
    }
    CHECK(projection.stream.notes.size() == all.size() - 1);
    return all;
  };
  CHECK(windows({}, captured) == std::set{32U});
  CHECK(windows({}, {.source = "msr"}) == std::set{0U});
  CHECK(windows({.models = {"baseline", "fifo:size=9"}, .readahead = 8}, {}) == std::set{8U});
  CHECK(windows({{"linux:size=9", "fifo:size=9"}}, captured) == std::set{32U});
  CHECK(windows({{"linux:size=9", "fifo:size=9,readahead=0"}}, captured) == std::set{0U, 32U});
}

TEST_CASE("a level that cannot read ahead refuses to, and linux there does not try") {
  for (const char* spec : {"{}+lru:size=64", "{},page=2MiB", "{},arity=4", "{},scope=thread"}) {
    CHECK_THROWS_WITH(parse_spec(fmt::format(fmt::runtime(spec), "lru:size=8,readahead=8KiB")),
                      Contains("try readahead=0"));
    CHECK(parse_spec(fmt::format(fmt::runtime(spec), "linux:size=8")).levels[0].readahead == 0);
  }
  CHECK_THROWS_WITH(parse_spec("lru:size=8,readahead=1GiB"), Contains("try readahead=64MiB"));
  CHECK(Calls().read_each(scan(0, 2, 9)).cost("lru:size=2+" + roomy) == cost_of(1, 12));
}

TEST_CASE("cold misses are told from the rest") {
  const Projection projection =
      Calls().read_each({1, 2, 3, 1, 2, 1, 3}).project({{"lru:size=1", "lru:size=2"}});
  CHECK(projection.rows[1].traffic->cold_misses == 3);
  CHECK(*projection.rows[1].traffic->warm_reduction == Approx(1 - 3.0 / 4));
}
