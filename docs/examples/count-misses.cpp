// Plays the first stream of a trace through each spec. Usage: count-misses TRACE SPEC…
#include <tessera/tessera.h>

#include <algorithm>
#include <iostream>

int main(int argc, char** argv) try {
  using namespace tessera;
  if (argc < 3) {
    throw UsageError("usage: count-misses TRACE SPEC...");
  }
  TraceFile trace(argv[1], {});
  std::vector<ModelSpec> specs;
  for (const char* text : std::span(argv, argc).subspan(2)) {
    specs.push_back(parse_spec(text, SpecDefaults::of(trace.info().streams[0])));
  }

  Emulator emulator(specs);
  std::vector<std::int64_t> misses(specs.size());
  const auto count = [&](std::size_t model, const Keys&, std::span<const Verdict> verdicts) {
    misses[model] += std::count(verdicts.begin(), verdicts.end(), Verdict::miss);
  };
  trace.play("counting", [&](const Batch& batch) {
    if (batch.stream == 0) {
      emulator.feed(batch, count);
    }
  });
  for (std::size_t model = 0; model < specs.size(); ++model) {
    std::cout << misses[model] << ' ' << specs[model].text << '\n';
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
