#include "emulator/trace/tsr/tsr.h"

#include "emulator/base/error.h"
#include "emulator/base/random.h"
#include "emulator/trace/memory.h"
#include "tests/support/property.h"
#include "tests/support/streams.h"
#include "userspace/io/process.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Its fields take values of every width.
References varied_references(std::size_t count, std::uint64_t seed) {
  Random random(seed);
  const auto wide = [&] { return random.next() >> random.below(64); };
  References references(count);
  for (std::size_t i = 0; i < count; ++i) {
    references[i] = {wide(),
                     static_cast<SpaceId>(i > count / 2 ? wide() : 0),
                     static_cast<Operation>(random.below(2)),
                     static_cast<std::uint32_t>(wide()),
                     static_cast<std::uint32_t>(wide()),
                     wide(),
                     static_cast<SiteId>(wide())};
    if (random.below(2) == 0) {
      references[i] = references[random.below(i + 1)];
    }
  }
  return references;
}

TraceInfo sample_info() {
  return {.origin = {"prog 'a b'", "6.1.0", "zen4", "2026-01-02T03:04:05Z"},
          .streams = {{.kind = StreamKind::tlb,
                       .source = "probe",
                       .fidelity = Fidelity::burst,
                       .fields = all_fields,
                       .begins_mid_run = true,
                       .left_out = "Some things.",
                       .paths = {{SpaceId{3}, "/tmp/\xff\n"}},
                       .symbols = {{SiteId{9}, "main"}},
                       .notes = {"A note."}}}};
}

const std::vector<Event> sample_events{{Event::Kind::burst_begin, 0, 5},
                                       {Event::Kind::gap, 1, 77},
                                       {Event::Kind::fetched, 1, 1ULL << 40U},
                                       {Event::Kind::burst_end, 1, 6}};

std::string encode(const References& references, std::size_t batch_size) {
  MemorySink sink;
  TsrWriter writer(sink, sample_info());
  std::vector<Batch> batches = batches_of(references, all_fields, batch_size);
  batches.at(0).events = sample_events;
  for (const Batch& batch : batches) {
    writer.write(batch);
  }
  writer.finish(sample_info());
  return sink.bytes();
}

bool holds_all(const Contents& contents, const References& references) {
  return contents.info == sample_info() && contents.references.at(0) == references &&
         contents.events.at(0) == sample_events;
}

}  // namespace

TEST_CASE("a trace gives back every field, event and name") {
  check_property([] {
    const References references = varied_references(any_number(1, 3000), any_number(0, 1000));
    const std::string bytes = encode(references, any_number(1, 2000));
    RC_ASSERT(holds_all(read_trace(bytes, any_number(1, 5000)), references));
  });
}

TEST_CASE("a trace opens even if its text falls where a tar archive has its mark") {
  const auto with_target = [](const std::string& target) {
    TraceInfo info = sample_info();
    info.origin.target = target;
    MemorySink sink;
    TsrWriter(sink, info).finish(info);
    return sink.bytes();
  };
  const std::string target = std::string(257 - with_target("ustar").find("ustar"), 'm') + "ustard";
  REQUIRE(with_target(target).substr(257, 5) == "ustar");
  CHECK(read_trace(with_target(target)).info.origin.target == target);
}

TEST_CASE("a stored trace of format version 1 opens whole") {
  const std::string bytes = read_file(TESSERA_SOURCE_DIR "/tests/data/version-1.tsr");
  CHECK(holds_all(read_trace(bytes), varied_references(300, 1)));
}

TEST_CASE("a trace cut at any byte opens up to its last whole chunk, marked truncated") {
  const References references = varied_references(30, 2);
  const std::string bytes = encode(references, 10);
  MemorySink header;
  const TsrWriter writer(header, sample_info());

  std::size_t most = 0;
  for (std::size_t size = 1; size < bytes.size(); ++size) {
    if (size < header.bytes().size()) {
      REQUIRE_THROWS_WITH(read_trace(bytes.substr(0, size)), Contains("cut short"));
      continue;
    }
    const Contents contents = read_trace(bytes.substr(0, size));
    const References& kept = contents.references[0];
    REQUIRE(contents.info.truncated);
    REQUIRE((kept.size() % 10 == 0 && kept.size() >= most));
    REQUIRE(std::equal(kept.begin(), kept.end(), references.begin()));
    most = kept.size();
  }
  CHECK(most == 30);
}

TEST_CASE("any flipped bit is reported") {
  std::string bytes = encode(varied_references(10, 3), 5);
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    std::string damaged = bytes;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << bit % 8));
    REQUIRE_THROWS_AS(read_trace(damaged), Error);
  }
}

TEST_CASE("a later version, joined traces and impossible ids are refused") {
  std::string bytes = encode(varied_references(10, 3), 5);
  CHECK_THROWS_WITH(read_trace(bytes + bytes), Contains("cannot be concatenated"));
  bytes[tsr::magic.size()] = 9;
  CHECK_THROWS_WITH(read_trace(bytes), Contains("format version 9"));

  MemorySink sink;
  TsrWriter writer(sink, {.streams = {{}}});
  writer.write(Batch{.distinct_pages = 1, .ids = {PageId{5}}, .pages = {1}, .spaces = {SpaceId{}}});
  CHECK_THROWS_WITH(read_trace(sink.bytes()), Contains("bad page id"));
}

TEST_CASE("an operation is a read or a write") {
  MemorySink sink;
  TsrWriter(sink, sample_info()).write(batches_of({{.operation = Operation{2}}}).at(0));
  CHECK_THROWS_WITH(read_trace(sink.bytes()), Contains("bad operation"));
}
