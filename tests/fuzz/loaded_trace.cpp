#include "tests/fuzz/loaded_trace.h"

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/base/random.h"
#include "emulator/trace/batch_builder.h"
#include "emulator/trace/memory.h"
#include "tests/fuzz/target.h"

namespace tessera::fuzz {
namespace {

bool same_records(const Batch& a, const Batch& b) {
  bool same = a.stream == b.stream && a.ids == b.ids && a.events == b.events;
  for (std::size_t i = 0; same && i < a.size(); ++i) {
    same = a[i] == b[i];
  }
  return same;
}

}  // namespace

std::optional<LoadedTrace> load(std::string_view bytes, const ReadOptions& options) {
  constexpr std::size_t most_references = 2000;
  const auto reader = open_trace(std::make_unique<MemorySource>(bytes), options);
  LoadedTrace trace;
  std::size_t references = 0;
  for (Parcel parcel; reader->next(parcel);) {
    if ((references += parcel.batch.size()) > most_references) {
      return std::nullopt;
    }
    trace.batches.push_back(parcel.batch);
  }
  trace.info = reader->info();
  return trace;
}

std::string save(const LoadedTrace& trace, std::string_view format) {
  MemorySink sink;
  const auto writer = choose_named("format", format, output_formats()).open(sink, trace.info);
  for (const Batch& batch : trace.batches) {
    writer->write(batch);
  }
  writer->finish(trace.info);
  return sink.bytes();
}

void check_round_trip(const LoadedTrace& trace) {
  try {
    const LoadedTrace copy = load(save(trace), {.format = "tsr"}).value();
    require(copy.info.truncated == trace.info.truncated &&
                std::equal(copy.batches.begin(), copy.batches.end(), trace.batches.begin(),
                           trace.batches.end(), same_records),
            "a copy has the records of its original");
  } catch (const Error& error) {
    throw std::logic_error(fmt::format("a copy is refused: {}", error.what()));
  }
}

LoadedTrace varied_trace(StreamKind kind, Fidelity fidelity) {
  const StreamInfo stream{.kind = kind,
                          .source = "syscalls",
                          .fidelity = fidelity,
                          .fields = {true, true, true, true},
                          .paths = {{SpaceId{1}, "/a"}},
                          .symbols = {{SiteId{1}, "f"}},
                          .notes = {"A note."},
                          .lines = {{SiteId{1}, "f.c:1"}},
                          .mappings = {{MappingId{1}, "heap"}},
                          .figures = {{Figure::unseen_share, 0.5},
                                      {Figure::filtered, 9},
                                      {Figure::measured_misses, 9},
                                      {Figure::longest_burst, 1},
                                      {Figure::huge_pages, 1},
                                      {Figure::regions, 2},
                                      {Figure::resident_pages, 9}}};
  LoadedTrace trace{{.origin = {"a b", "6.1", "zen4", "2026"}, .streams = {stream}}};
  BatchBuilder builder(0, stream.fields);
  Random random(1);
  const auto below = [&](std::uint32_t end) {
    return static_cast<std::uint32_t>(random.below(end));
  };
  for (std::uint8_t event = 0; event <= raw(Event::last_kind); ++event) {
    for (int i = 0; i < 3; ++i) {
      builder.add({below(12), SpaceId{below(2)}, static_cast<Operation>(below(2)), 1, below(2),
                   event, SiteId{below(2)}});
    }
    builder.add({.kind = static_cast<Event::Kind>(event), .value = 1 + below(4)});
    if (event == raw(Event::Kind::mapping) || event == raw(Event::last_kind)) {
      builder.take(trace.batches.emplace_back());
    }
  }
  return trace;
}

}  // namespace tessera::fuzz
