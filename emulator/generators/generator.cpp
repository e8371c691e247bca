#include "emulator/generators/generator.h"

#include "emulator/base/error.h"
#include "emulator/base/names.h"
#include "emulator/model/spec_text.h"

namespace tessera {
namespace {

SyntheticStream parse_part(const SpecText& text) {
  const Generator& generator = choose_named("kind of stream", text.design(), generators());
  std::vector<Parameter> parameters = generator.parameters;
  parameters.insert(parameters.end(), {first_parameter, common::seed});
  Settings settings(text.settings(), parameters);

  const Program program = generator.plan(settings);
  const PageNumber first = settings.count(first_parameter, 0, most_pages * most_repeats);
  const std::uint64_t seed = settings.count(common::seed, 0, UINT64_MAX);
  return {fmt::format("{}:{}", generator.name, settings.canonical()), [=](const Emit& emit) {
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
  for (const std::string_view part : split(text, '+')) {
    try {
      parts.push_back(parse_part(SpecText(part)));
    } catch (UsageError& error) {
      make_remedy_work(error, SpecText(part), parse_part);
      error.locate(fmt::format("in '{}'", text));
      throw;
    }
    full += (full.empty() ? "" : "+") + parts.back().text;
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
