#include "emulator/analysis/charts/variants.h"

#include <algorithm>
#include <set>

#include "emulator/base/error.h"
#include "emulator/base/names.h"

namespace tessera {
namespace {

constexpr std::size_t most_resized = 4;
constexpr std::uint32_t most_ways = 32;
constexpr std::uint32_t ways_in_a_bin = 8;
// Models of this size cost little, so a curve may go so far even if the footprint is not known.
constexpr std::uint64_t cheap_size = 32 << 10;

std::size_t start_of_last_level(std::string_view spec) { return spec.rfind('+') + 1; }

/// `like` with another last level, which takes its defaults from the old one. Nothing if there can
/// be no such design.
std::optional<ModelSpec> with_last_level(const ModelSpec& like, std::string_view level) {
  const LevelSpec& last = like.last();
  try {
    return parse_spec(
        fmt::format("{}{}", like.text.substr(0, start_of_last_level(like.text)), level),
        {.presence = last.granularity.presence, .scope = last.scope, .readahead = last.readahead});
  } catch (const UsageError&) {
    return std::nullopt;
  }
}

/// Of 2^`power` times the row's size, or a little less where that makes whole sets.
std::optional<ModelSpec> resized(const Row& row, int power) {
  const LevelSpec& level = row.spec.last();
  const std::uint64_t size =
      power < 0 ? level.size >> -power : std::uint64_t{level.size} << static_cast<unsigned>(power);
  const std::string rest =
      without_setting(row.given.substr(start_of_last_level(row.given)), "size");
  const auto of_size = [&](std::uint64_t slots) {
    const char joint = rest.find(':') == std::string::npos ? ':' : ',';
    return with_last_level(row.spec, fmt::format("{}{}size={}", rest, joint, slots));
  };
  const auto exactly = of_size(size);
  return exactly ? exactly : of_size(size - size % std::max(level.blueprint.slots_checked, 1U));
}

/// The baseline, and then a row for each other reach or, if there is none, the next few.
std::vector<std::size_t> rows_to_resize(const Lineup& lineup) {
  std::vector<std::size_t> next;
  std::vector<std::size_t> reaching;
  std::set<std::string> designs;
  std::set<Granularity> reaches;
  for (std::size_t i = 0; i < lineup.rows.size(); ++i) {
    const LevelSpec& level = lineup.rows[i].spec.last();
    const bool on_lru_curve = i > 0 && suits_lru_curve(lineup) && level.design == "lru" &&
                              level.blueprint.bins == 1 && level.granularity == Granularity{};
    if (level.blueprint.online && !on_lru_curve && level.size <= most_slots_to_vary &&
        designs.insert(without_setting(lineup.rows[i].given, "size")).second) {
      next.push_back(i);
      if (reaches.insert(level.granularity).second) {
        reaching.push_back(i);
      }
    }
  }
  std::vector<std::size_t> rows = reaching.size() > 1 ? reaching : next;
  rows.resize(std::min(rows.size(), most_resized));
  return rows;
}

Family at_other_sizes(const Lineup& lineup, std::size_t index) {
  const Row& row = lineup.rows[index];
  const std::uint64_t size = row.spec.last().size;
  // Probes leave out the sites that seldom miss, and a smaller TLB would miss at those too.
  const int lowest = lineup.fidelity != Fidelity::exact ? 0 : lineup.is_page_cache ? -5 : -3;
  Family family{Family::Varies::size,
                row.name == row.given ? without_setting(row.given, "size") : row.name, index};
  for (int power = lowest; power <= 4; ++power) {
    if (power > 0 &&
        size << static_cast<unsigned>(power) > std::max(lineup.footprint, cheap_size)) {
      break;
    }
    if (auto spec = power == 0 ? row.spec : resized(row, power)) {
      family.specs.push_back(std::move(*spec));
    }
  }
  return family;
}

/// `design` with the baseline's reach, and its size to within 1%.
std::optional<ModelSpec> in_sets(const ModelSpec& baseline, std::string_view design,
                                 std::uint32_t ways, std::string_view settings = "") {
  const LevelSpec& level = baseline.last();
  const std::uint32_t left_over = design == "lru" ? level.size % ways : 0;
  if (left_over > level.size / 100) {
    return std::nullopt;
  }
  return with_last_level(
      baseline,
      fmt::format("{}:size={},ways={},page={},arity={}{}", design, level.size - left_over, ways,
                  exact_bytes(level.granularity.page), level.granularity.arity, settings));
}

Family with_other_ways(const ModelSpec& baseline, std::string name, std::string_view design,
                       std::string_view settings = "") {
  Family family{Family::Varies::ways, std::move(name)};
  for (std::uint32_t ways = 1; ways <= most_ways && ways < baseline.last().size; ways *= 2) {
    if (auto spec = in_sets(baseline, design, ways, settings)) {
      family.specs.push_back(std::move(*spec));
    }
  }
  return family;
}

/// The lineup's first heat sink or else the usual one, after plain sets with as many ways.
Family without_and_with_sink(const Lineup& lineup) {
  const auto has_sink = [](const Row& row) { return row.spec.last().blueprint.sink > 0; };
  const auto row = std::ranges::find_if(lineup.rows, has_sink);
  const auto with = row != lineup.rows.end()
                        ? row->spec
                        : in_sets(lineup.rows[0].spec, "heatsink", ways_in_a_bin);
  Family family{Family::Varies::sink};
  if (with && with->last().blueprint.bins > 1) {
    const LevelSpec& level = with->last();
    const std::uint32_t ways = (level.size - level.blueprint.sink) / level.blueprint.bins;
    if (const auto without = in_sets(*with, "lru", std::max(ways, 1U))) {
      family.specs = {*without, *with};
    }
  }
  return family;
}

}  // namespace

std::vector<Family> variants_of(const Lineup& lineup) {
  std::vector<Family> families;
  const ModelSpec& baseline = lineup.rows.front().spec;
  if (lineup.fidelity == Fidelity::sampled || baseline.last().size > most_slots_to_vary) {
    return families;
  }
  for (const std::size_t row : rows_to_resize(lineup)) {
    families.push_back(at_other_sizes(lineup, row));
  }
  if (!lineup.is_page_cache) {  // Where every file begins at page 0, nobody would index so.
    families.push_back(with_other_ways(baseline, "sets by address", "lru", ",index=mod"));
  }
  families.push_back(with_other_ways(baseline, "hashed sets", "lru"));
  families.push_back(with_other_ways(baseline, "hashed sets and a sink", "heatsink"));
  if (const auto full = in_sets(baseline, "lru", baseline.last().size)) {
    families.push_back({Family::Varies::ways, "fully associative", {}, {*full}});
  }
  families.push_back(without_and_with_sink(lineup));
  std::erase_if(families, [](const Family& family) { return family.specs.empty(); });
  return families;
}

bool suits_lru_curve(const Lineup& lineup) {
  const ModelSpec& baseline = lineup.rows.front().spec;
  return lineup.fidelity == Fidelity::exact && baseline.levels.size() == 1 &&
         baseline.last().readahead == 0 && baseline.last().granularity == Granularity{};
}

std::string without_setting(std::string_view spec, std::string_view key) {
  const std::size_t start = start_of_last_level(spec);
  const auto [name, pairs] = name_and_settings(spec.substr(start));
  std::string text = fmt::format("{}{}", spec.substr(0, start), name);
  char joint = ':';
  for (const std::string_view pair : split(pairs, ',')) {
    if (!pair.empty() && trim(pair.substr(0, pair.find('='))) != key) {
      text += fmt::format("{}{}", std::exchange(joint, ','), pair);
    }
  }
  return text;
}

}  // namespace tessera
