#include "emulator/model/spec.h"

#include "emulator/error.h"
#include "emulator/names.h"

namespace tessera {
namespace {

constexpr std::array<std::string_view, 2> presence_names{"touched", "all"};
constexpr std::array<std::string_view, 2> scope_names{"shared", "thread"};
constexpr std::uint64_t largest_arity = 64;

Granularity read_granularity(Settings& settings, const SpecDefaults& defaults) {
  Granularity granularity{
      .page = settings.page_size(),
      .arity = static_cast<std::uint32_t>(settings.count(common::arity, 1, largest_arity))};
  if (granularity.arity > 1 || settings.given(common::present)) {
    const auto presence =
        settings.choice<Presence>(common::present, presence_names, defaults.presence);
    granularity.presence = granularity.arity > 1 ? presence : Presence::all;
  }
  return granularity;
}

void add_level(std::string_view text, const SpecDefaults& defaults, ModelSpec& spec) {
  const std::size_t colon = std::min(text.find(':'), text.size());
  const Design& design = choose_named("design", trim(text.substr(0, colon)), designs());
  Settings settings(text.substr(std::min(colon + 1, text.size())), all_parameters(design));

  LevelSpec level{.design = design.name, .granularity = read_granularity(settings, defaults)};
  std::optional<std::uint64_t> default_size;
  if (defaults.size && !settings.given(common::size)) {
    default_size = parse_capacity("size", exact_bytes(*defaults.size), level.granularity.page);
  }
  level.size = settings.slots(common::size, 1, Settings::most_slots, default_size);
  level.scope = settings.choice<Scope>(common::scope, scope_names, defaults.scope);
  level.blueprint =
      design.plan(settings, {level.size, settings.count(common::seed, 0, UINT64_MAX)});

  spec.text +=
      fmt::format("{}{}:{}", spec.levels.empty() ? "" : "+", design.name, settings.canonical());
  spec.levels.push_back(std::move(level));
}

}  // namespace

SpecDefaults SpecDefaults::of(const StreamInfo& stream) {
  return {.presence = stream.begins_mid_run ? Presence::all : Presence::touched,
          .scope = stream.kind == StreamKind::tlb ? Scope::thread : Scope::shared};
}

ModelSpec parse_spec(std::string_view text, const SpecDefaults& defaults) {
  ModelSpec spec;
  try {
    for (const std::string_view level : split(text, '+')) {
      add_level(level, defaults, spec);
    }
  } catch (const UsageError& error) {
    throw UsageError("in '{}': {}", text, error.what());
  }
  return spec;
}

}  // namespace tessera
