#include "emulator/model/spec/spec.h"

#include <algorithm>

#include "emulator/base/error.h"
#include "emulator/base/limits.h"
#include "emulator/base/names.h"
#include "emulator/model/spec_text.h"
#include "emulator/trace/traits.h"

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

/// A default gives way where the level cannot read ahead, but a window that was given is refused.
std::uint32_t read_readahead(Settings& settings, const Design& design, const LevelSpec& level,
                             std::optional<std::uint32_t> fallback, bool is_last_level) {
  const bool possible =
      is_last_level && level.scope == Scope::shared && level.granularity == Granularity{};
  const std::uint32_t usual = possible ? fallback.value_or(design.readahead) : 0;
  if (usual == 0 && design.readahead == 0 && !settings.given(common::readahead)) {
    return 0;  // Which the spec need not spell out.
  }
  const std::uint32_t window = settings.pages(common::readahead, widest_readahead, usual);
  if (window > 0 && !possible) {
    throw UsageError(
        "readahead is for the last level of a page cache, with page=4KiB, arity=1 and "
        "scope=shared; try readahead=0");
  }
  return window;
}

void add_level(const SpecText& text, const SpecDefaults& defaults, bool last, ModelSpec& spec) {
  const Design& design = choose_named("design", text.design(), designs());
  Settings settings(text.settings(), all_parameters(design));

  LevelSpec level{.design = design.name, .granularity = read_granularity(settings, defaults)};
  std::optional<std::uint64_t> default_size;
  if (defaults.size && !settings.given(common::size)) {
    default_size = parse_capacity("size", exact_bytes(*defaults.size), level.granularity.page);
  }
  level.size = settings.slots(common::size, 1, Settings::most_slots, default_size);
  level.scope = settings.choice<Scope>(common::scope, scope_names,
                                       design.is_memory ? Scope::shared : defaults.scope);
  level.is_memory = design.is_memory;
  level.readahead = read_readahead(settings, design, level, defaults.readahead, last);
  const std::uint64_t seed = settings.count(common::seed, 0, UINT64_MAX) + defaults.seed_offset;
  level.blueprint = design.plan(settings, {level.size, seed});
  if (!level.blueprint.build_twin) {
    level.blueprint.build_twin =
        parse_spec(fmt::format("lru:size={}", level.size)).last().blueprint.build;
  }

  spec.text +=
      fmt::format("{}{}:{}", spec.levels.empty() ? "" : "+", design.name, settings.canonical());
  spec.levels.push_back(std::move(level));
}

ModelSpec parse_levels(std::string_view text, const SpecDefaults& defaults, bool with_remedy) {
  const std::vector<std::string_view> levels = split(text, '+');
  if (levels.size() > limit::levels) {
    throw UsageError("a hierarchy may have {} levels, not {}", limit::levels, levels.size());
  }
  ModelSpec spec;
  for (const std::string_view& level : levels) {
    const bool last = &level == &levels.back();
    try {
      add_level(SpecText(level), defaults, last, spec);
    } catch (UsageError& error) {
      if (with_remedy) {
        make_remedy_work(error, SpecText(level),
                         [&](const SpecText& edited) { add_level(edited, defaults, last, spec); });
      }
      throw;
    }
  }
  return spec;
}

}  // namespace

SpecDefaults SpecDefaults::of(const StreamInfo& stream) {
  return {.presence = stream.begins_mid_run ? Presence::all : Presence::touched,
          .scope = StreamTraits(stream).is_tlb ? Scope::thread : Scope::shared};
}

bool ModelSpec::randomised() const {
  return std::any_of(levels.begin(), levels.end(),
                     [](const LevelSpec& level) { return level.blueprint.randomised; });
}

Bytes ModelSpec::least_memory() const {
  std::uint64_t bytes = 0;
  for (const LevelSpec& level : levels) {
    bytes += std::uint64_t{level.size} * level.blueprint.bytes_per_slot;
  }
  return Bytes{bytes};
}

ModelSpec parse_spec(std::string_view text, const SpecDefaults& defaults) {
  if (text.size() > limit::spec_length) {
    throw UsageError("the spec '{:.40}…' has over {}", text,
                     counted(limit::spec_length, "character"));
  }
  return within(fmt::format("in '{}'", text), [&] { return parse_levels(text, defaults, true); });
}

std::optional<ModelSpec> spec_if_valid(std::string_view text, const SpecDefaults& defaults) {
  try {
    return text.size() > limit::spec_length ? std::nullopt
                                            : std::optional(parse_levels(text, defaults, false));
  } catch (const UsageError&) {
    return std::nullopt;
  }
}

}  // namespace tessera
