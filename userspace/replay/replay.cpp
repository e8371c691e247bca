#include "userspace/replay/replay.h"

#include "emulator/analysis/estimate/tally.h"
#include "emulator/model/engine/emulator.h"

namespace tessera::replay {
namespace {

std::size_t choose_stream(const TraceFile& trace) {
  for (const std::size_t index : trace.streams()) {
    if (trace.streams().size() == 1 || trace.info().streams[index].kind == StreamKind::page_cache) {
      return index;
    }
  }
  throw UsageError("{} has no page-cache stream; choose another with --stream", trace.name());
}

/// Whatever the stream was, here it is played as a page cache's.
Row row_for(const Options& options, StreamInfo stream, const Extent& extent) {
  Request request{.models = {options.model}, .memory = options.memory};
  // A bare name has no place to say so.
  if (options.through == Through::design && options.model.find(':') == std::string::npos) {
    request.readahead = 0;
  }
  stream.kind = StreamKind::page_cache;
  Row row = line_up(request, {}, stream, StreamStats{extent}).rows.front();
  if (options.through == Through::design) {
    Policy::check(row.spec);
  }
  return row;
}

}  // namespace

Outcome run(TraceFile& trace, const Options& options, Simd isa) {
  const std::size_t stream = choose_stream(trace);
  const auto of_stream = [stream](auto consume) {
    return [stream, consume](const Batch& batch) {
      if (batch.stream == stream) {
        consume(batch);
      }
    };
  };
  row_for(options, trace.info().streams[stream],
          {});  // So that a mistake shows before the long work.
  if (options.pace.speed && !trace.info().streams[stream].fields.time) {
    throw UsageError("{} has no times to follow; replay it flat out", trace.name());
  }
  Scratch scratch(options.folder);

  Outcome outcome{.options = options};
  Layout layout;
  trace.play_and_rewind("measuring", of_stream([&](const Batch& batch) {
                          outcome.census.add(batch);
                          layout.add(batch);
                        }));
  trace.refuse_if_empty();
  if (outcome.census.references == 0) {
    throw Error("{}: its page-cache stream is empty; choose another with --stream", trace.name());
  }
  layout.finish();

  outcome.row = row_for(options, trace.info().streams[stream], outcome.census);
  Emulator emulator({&outcome.row.spec, 1}, isa);
  Tally projected;
  trace.play_and_rewind("emulating", of_stream([&](const Batch& batch) {
                          emulator.feed(batch, [&](std::size_t, const Keys&, auto verdicts) {
                            projected.add(verdicts);
                          });
                        }));
  outcome.projected_misses = projected.misses();

  scratch.fill(layout.size());
  const unsigned depth = options.pace.depth;
  Player player(layout, scratch, options.pace,
                options.through == Through::kernel
                    ? through_kernel(scratch, depth)
                    : through_design(scratch, depth, outcome.row.spec, isa));
  trace.play("replaying", of_stream([&](const Batch& batch) { player.play(batch); }));
  outcome.measured = player.finish();
  outcome.stream = trace.info().streams[stream];
  outcome.truncated = trace.info().truncated;
  return outcome;
}

}  // namespace tessera::replay
