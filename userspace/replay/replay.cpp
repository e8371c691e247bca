#include "userspace/replay/replay.h"

#include "emulator/model/spec_text.h"
#include "userspace/page_cache/policy.h"

namespace tessera::replay {
namespace {

std::size_t choose_stream(const TraceFile& trace) {
  for (const std::size_t index : trace.streams()) {
    if (trace.streams().size() == 1 || StreamTraits(trace.info().streams[index]).is_page_cache) {
      return index;
    }
  }
  throw UsageError("{} has no page-cache stream; choose another with --stream", trace.name());
}

Request request_of(const Options& options) {
  Request request = options.request;
  request.plain = true;
  if (options.through == Through::design && request.readahead > 0) {
    throw UsageError(
        "a design's own cache reads only the pages that are asked for; give --readahead 0, or "
        "--through kernel");
  }
  // A bare name has no place to say so.
  if (options.through == Through::design && SpecText(request.models.at(0)).settings().empty()) {
    request.readahead = 0;
  }
  return request;
}

/// What the capture said about the kernel's reading would seem to be about the replay.
void set_capture_apart(Projection& projection, Through through) {
  projection.census.fetched.reset();
  projection.capacity.clear();
  for (std::string& note : projection.stream.notes) {
    if (through == Through::design && note.find("--readahead") != std::string::npos) {
      note += " In a replay, that takes --through kernel.";
    }
  }
}

}  // namespace

Outcome run(TraceFile& trace, const Options& options, const Resources& resources) {
  const std::size_t stream = choose_stream(trace);
  const Request request = request_of(options);
  Evaluator evaluator(trace, resources);
  evaluator.only(stream, StreamKind::page_cache);
  if (const auto plans = evaluator.check(request); options.through == Through::design) {
    Policy::check(plans.front().rows.front().spec);
  }
  if (options.pace.speed && !trace.info().streams[stream].fields.time) {
    throw UsageError("{} has no times to follow; replay it flat out", trace.name());
  }
  Scratch scratch(options.folder);

  Layout layout;
  evaluator.survey(&layout);
  trace.refuse_if_empty();
  if (layout.close_gaps(); layout.size() == 0) {
    throw Error("{}: its page-cache stream is empty; choose another with --stream", trace.name());
  }
  Outcome outcome{options,
                  evaluator.evaluate(request, Evaluator::Then::rewind).projections.front()};
  outcome.projection.stream.kind = trace.info().streams[stream].kind;
  set_capture_apart(outcome.projection, options.through);

  scratch.fill(layout.size());
  const unsigned depth = options.pace.depth;
  Player player(layout, scratch, options.pace,
                options.through == Through::kernel
                    ? through_kernel(scratch, depth)
                    : through_design(scratch, depth, outcome.row().spec, resources.isa));
  trace.play("replaying", [&](const Batch& batch) {
    if (batch.stream == stream) {
      player.play(batch);
    }
  });
  outcome.measured = player.finish();
  return outcome;
}

}  // namespace tessera::replay
