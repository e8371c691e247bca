// A .tsr whose checksums hold, played through all that a command would do with it.
//
// No mutation would pass a checksum, so an input is only the chunks' contents: each a type, a
// stream and a payload, with a mark before it. The frames are added here.
#include "emulator/analysis/evaluator.h"
#include "emulator/trace/tsr/chunk.h"
#include "tests/fuzz/loaded_trace.h"
#include "tests/fuzz/target.h"
#include "tests/support/samples.h"
#include "userspace/report/curves.h"
#include "userspace/report/page/page.h"
#include "userspace/report/render.h"

namespace tessera::fuzz {
namespace {

constexpr std::string_view chunk_mark = "CHUNK";

std::string with_frames(std::string_view input) {
  std::string file = std::string(tsr::magic) + test::packed(tsr::version);
  std::uint32_t sequence = 0;
  for (std::size_t mark = 0; (mark = input.find(chunk_mark)) != std::string_view::npos;) {
    input.remove_prefix(mark + chunk_mark.size());
    if (const std::string_view chunk = input.substr(0, input.find(chunk_mark)); chunk.size() >= 2) {
      const std::string_view payload = chunk.substr(2);
      file += test::packed(tsr::Frame::around(payload, static_cast<tsr::ChunkType>(chunk[0]),
                                              static_cast<std::uint8_t>(chunk[1]), sequence++));
      file += payload;
    }
  }
  return file;
}

std::string without_frames(std::string_view file) {
  std::string input;
  for (std::size_t at = tsr::magic.size() + sizeof tsr::version; at < file.size();) {
    const auto frame = import::read_at<tsr::Frame>(file, at);
    input += chunk_mark;
    input += {static_cast<char>(frame.type), static_cast<char>(frame.stream)};
    input += file.substr(at + sizeof frame, frame.size);
    at += sizeof frame + frame.size;
  }
  return input;
}

/// An input's first byte picks one of these. Small designs evict even in a short trace.
const std::vector<Request>& requests() {
  static const std::vector<Request> all{
      {},
      {.models = {"lru:size=4,ways=2", "heatsink:size=8,arity=4", "opt:size=4,page=8KiB"},
       .warmup = 2,
       .explain = true},
      {.models = {"linux:size=8", "lru:size=2+random:size=4", "iceberg:size=64"}, .seeds = 2},
      {.models = {"lru:size=4,ways=2", "heatsink:size=8"}, .details = true}};
  return all;
}

void render(const auto& report) {
  render_table(report);
  render_json(report);
  render_csv(report);
  render_html(page_of(report));
}

Report evaluate(const LoadedTrace& trace, const Request& request) {
  ArraySource source(trace.info, trace.batches);
  return Evaluator(source).evaluate(request);
}

void compare(const LoadedTrace& trace, const Request& request) { render(evaluate(trace, request)); }

void plot(const LoadedTrace& trace) {
  render(CurveReport{evaluate(trace, {.plain = true, .curve = CurveRequest()})});
}

void convert(const LoadedTrace& trace) {
  check_round_trip(trace);
  for (const OutputFormat& format : output_formats()) {
    if (format.holds_several_streams || trace.info.streams.size() == 1) {
      save(trace, format.name);
    }
  }
}

std::size_t uses() { return requests().size() + 2; }

void play_tsr(std::string_view input) {
  if (const auto trace = load(with_frames(input), {.format = "tsr"})) {
    const std::size_t use = static_cast<std::uint8_t>(input[0]) % uses();
    if (use < requests().size()) {
      compare(*trace, requests()[use]);
    } else {
      use == requests().size() ? plot(*trace) : convert(*trace);
    }
  }
}

Seeds tsr_seeds() {
  Seeds seeds;
  for (const LoadedTrace& trace :
       {varied_trace(StreamKind::tlb, Fidelity::exact),
        varied_trace(StreamKind::tlb, Fidelity::burst),
        varied_trace(StreamKind::tlb, Fidelity::sampled),
        varied_trace(StreamKind::page_cache, Fidelity::exact), load("1\n2\n1\n3\n").value()}) {
    for (std::size_t use = 0; use < uses(); ++use) {
      seeds.push_back(static_cast<char>(use) + without_frames(save(trace)));
    }
  }
  return seeds;
}

}  // namespace

Target tsr_target() { return {"tsr", tsr_seeds, play_tsr}; }

}  // namespace tessera::fuzz
