#include "emulator/generators/generator.h"

#include "emulator/base/error.h"
#include "emulator/base/names.h"

namespace tessera {
namespace {

SyntheticStream parse_part(std::string_view text) {
  const auto [name, pairs] = name_and_settings(text);
  const Generator& generator = choose_named("kind of stream", name, generators());
  std::vector<Parameter> parameters = generator.parameters;
  parameters.insert(parameters.end(), {first_parameter, common::seed});
  Settings settings(pairs, parameters);

  const Program program = generator.plan(settings);
  const PageNumber first = settings.count(first_parameter, 0, most_pages * most_repeats);
  const std::uint64_t seed = settings.count(common::seed, 0, UINT64_MAX);
  return {fmt::format("{}:{}", name, settings.canonical()), [=](const Emit& emit) {
            // Apart from the hashes that a design draws from the same seed.
            Random random(mix(seed) + 1);
            program(random, [&](PageNumber page) { emit(first + page); });
          }};
}

}  // namespace

const std::vector<Generator>& generators() {
  static const std::vector<Generator> all = [] {
    std::vector<Generator> list = pattern_generators();
    const std::vector<Generator> adversaries = adversary_generators();
    list.insert(list.end(), adversaries.begin(), adversaries.end());
    return list;
  }();
  return all;
}

SyntheticStream parse_generator(std::string_view text) {
  std::vector<SyntheticStream> parts;
  std::string full;
  try {
    for (const std::string_view part : split(text, '+')) {
      parts.push_back(parse_part(part));
      full += (full.empty() ? "" : "+") + parts.back().text;
    }
  } catch (const UsageError& error) {
    throw UsageError("in '{}': {}", text, error.what());
  }
  return {full, [parts](const Emit& emit) {
            for (const SyntheticStream& part : parts) {
              part.run(emit);
            }
          }};
}

void emit_run(const Emit& emit, PageNumber first, std::uint64_t count, std::uint64_t stride) {
  for (std::uint64_t i = 0; i < count; ++i) {
    emit(first + i * stride);
  }
}

}  // namespace tessera
