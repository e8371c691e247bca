// Specs, and grids of them. A spec that is accepted must be one that can be built and played.
#include "emulator/base/error.h"
#include "emulator/model/engine/emulator.h"
#include "tests/fuzz/loaded_trace.h"
#include "tests/fuzz/target.h"
#include "userspace/sweep/grid.h"

namespace tessera::fuzz {
namespace {

void play_model(const ModelSpec& spec) {
  static const LoadedTrace trace = varied_trace(StreamKind::tlb, Fidelity::exact);
  Emulator emulator(std::array{spec, spec});
  emulator.diagnose(1);
  for (const Batch& batch : trace.batches) {
    std::array<std::vector<Verdict>, 2> verdicts;
    emulator.feed(batch, [&](std::size_t model, const Keys&, std::span<const Verdict> answers) {
      verdicts.at(model).assign(answers.begin(), answers.end());
    });
    require(verdicts[0] == verdicts[1], "explaining a model changes no verdict");
  }
}

void parse_and_play(std::string_view text) {
  const ModelSpec spec = parse_spec(text);
  try {
    require(parse_spec(spec.text).text == spec.text, "a full spec stands for itself");
  } catch (const Error& error) {
    throw std::logic_error(fmt::format("a full spec is refused: {}", error.what()));
  }
  if (std::all_of(spec.levels.begin(), spec.levels.end(),
                  [](const LevelSpec& level) { return level.size <= 4096; })) {
    play_model(spec);
  }
}

Seeds spec_seeds() {
  Seeds seeds{"lru:size=4,ways=2,index=xor,arity=4,present=all+fifo:size=1MiB,page=8KiB",
              "lru:size=8,ways=2,rehash=4,scope=thread", "clock:size=16,readahead=16KiB"};
  for (const Design& design : designs()) {
    seeds.push_back(fmt::format("{}:size=8", design.name));
    seeds.push_back(parse_spec(fmt::format("{}:size=64", design.name)).text);
  }
  return seeds;
}

Seeds grid_seeds() {
  return {"{lru,fifo}:size={1Ki..8Ki},ways={4,8}",
          "lru:size={4KiB..12KiB..4KiB, 9},seed={1..3..1}"};
}

}  // namespace

Target spec_target() { return {"spec", spec_seeds, parse_and_play}; }

Target grid_target() {
  return {"grid", grid_seeds,
          [](std::string_view grid) { sweep::expand_grids({std::string(grid)}); }};
}

}  // namespace tessera::fuzz
