#include "emulator/analysis/charts/variants.h"

#include <algorithm>
#include <set>

#include "emulator/model/spec_text.h"

namespace tessera {
namespace {

constexpr std::size_t most_resized = 4;
constexpr std::uint32_t most_ways = 32;
constexpr std::uint32_t ways_in_a_bin = 8;
// Models of this size cost little, so a curve may go so far even if the footprint is not known.
constexpr std::uint64_t cheap_size = 32 << 10;

/// `like` with another last level, which takes its defaults from the old one. Nothing if there can
/// be no such design.
std::optional<ModelSpec> with_last_level(const ModelSpec& like, const SpecText& level) {
  const LevelSpec& last = like.last();
  return spec_if_valid(
      SpecText(like.text).with_last_level(level).text(),
      {.presence = last.granularity.presence, .scope = last.scope, .readahead = last.readahead});
}

std::string without_size(const Row& row) { return SpecText(row.given).without("size").text(); }

/// Of 2^`power` times the row's size, or a little less where that makes whole sets.
std::optional<ModelSpec> resized(const Row& row, int power) {
  const LevelSpec& level = row.spec.last();
  const std::uint64_t size =
      power < 0 ? level.size >> -power : std::uint64_t{level.size} << static_cast<unsigned>(power);
  const auto of_size = [&](std::uint64_t slots) {
    return with_last_level(row.spec, SpecText(row.given).with("size", slots));
  };
  const auto exactly = of_size(size);
  return exactly ? exactly : of_size(size - size % std::max(level.blueprint.slots_checked, 1U));
}

/// The baseline, and then a row for each other reach or, if there is none, the next few.
std::vector<std::size_t> rows_to_resize(const ComparisonPlan& plan) {
  std::vector<std::size_t> next;
  std::vector<std::size_t> reaching;
  std::set<std::string> designs;
  std::set<Granularity> reaches;
  for (std::size_t i = 0; i < plan.rows.size(); ++i) {
    const LevelSpec& level = plan.rows[i].spec.last();
    const bool on_lru_curve = i > 0 && suits_lru_curve(plan) && level.design == "lru" &&
                              level.blueprint.bins == 1 && level.granularity == Granularity{};
    if (level.blueprint.online && !on_lru_curve && level.size <= most_slots_to_vary &&
        designs.insert(without_size(plan.rows[i])).second) {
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

Family at_other_sizes(const ComparisonPlan& plan, std::size_t index) {
  const Row& row = plan.rows[index];
  const std::uint64_t size = row.spec.last().size;
  // Probes leave out the sites that seldom miss, and a smaller TLB would miss at those too.
  const int lowest = plan.traits.has_gaps ? 0 : plan.traits.is_page_cache ? -5 : -3;
  Family family{Family::Varies::size, row.name == row.given ? without_size(row) : row.name, index};
  for (int power = lowest; power <= 4; ++power) {
    if (power > 0 && size << static_cast<unsigned>(power) > std::max(plan.footprint, cheap_size)) {
      break;
    }
    if (auto spec = power == 0 ? row.spec : resized(row, power)) {
      family.specs.push_back(std::move(*spec));
    }
  }
  return family;
}

/// `design` with the baseline's reach, and its size to within 1%.
std::optional<ModelSpec> in_sets(const ModelSpec& baseline, const SpecText& design,
                                 std::uint32_t ways) {
  const LevelSpec& level = baseline.last();
  const std::uint32_t left_over = design.design() == "lru" ? level.size % ways : 0;
  if (left_over > level.size / 100) {
    return std::nullopt;
  }
  return with_last_level(baseline, design.with("size", level.size - left_over)
                                       .with("ways", ways)
                                       .with("page", exact_bytes(level.granularity.page))
                                       .with("arity", level.granularity.arity));
}

Family with_other_ways(const ModelSpec& baseline, std::string name, std::string_view design) {
  Family family{Family::Varies::ways, std::move(name)};
  for (std::uint32_t ways = 1; ways <= most_ways && ways < baseline.last().size; ways *= 2) {
    if (auto spec = in_sets(baseline, SpecText(design), ways)) {
      family.specs.push_back(std::move(*spec));
    }
  }
  return family;
}

/// The plan's first heat sink or else the usual one, after plain sets with as many ways.
Family without_and_with_sink(const ComparisonPlan& plan) {
  const auto has_sink = [](const Row& row) { return row.spec.last().blueprint.sink > 0; };
  const auto row = std::ranges::find_if(plan.rows, has_sink);
  const auto with = row != plan.rows.end()
                        ? row->spec
                        : in_sets(plan.rows[0].spec, SpecText("heatsink"), ways_in_a_bin);
  Family family{Family::Varies::sink};
  if (with && with->last().blueprint.bins > 1) {
    const LevelSpec& level = with->last();
    const std::uint32_t ways = (level.size - level.blueprint.sink) / level.blueprint.bins;
    if (const auto without = in_sets(*with, SpecText("lru"), std::max(ways, 1U))) {
      family.specs = {*without, *with};
    }
  }
  return family;
}

}  // namespace

std::vector<Family> variants_of(const ComparisonPlan& plan) {
  std::vector<Family> families;
  const ModelSpec& baseline = plan.rows.front().spec;
  if (plan.traits.is_sampled || baseline.last().size > most_slots_to_vary) {
    return families;
  }
  for (const std::size_t row : rows_to_resize(plan)) {
    families.push_back(at_other_sizes(plan, row));
  }
  if (!plan.traits.is_page_cache) {  // Where every file begins at page 0, nobody would index so.
    families.push_back(with_other_ways(baseline, "sets by address", "lru:index=mod"));
  }
  families.push_back(with_other_ways(baseline, "hashed sets", "lru"));
  families.push_back(with_other_ways(baseline, "hashed sets and a sink", "heatsink"));
  if (const auto full = in_sets(baseline, SpecText("lru"), baseline.last().size)) {
    families.push_back({Family::Varies::ways, "fully associative", {}, {*full}});
  }
  families.push_back(without_and_with_sink(plan));
  std::erase_if(families, [](const Family& family) { return family.specs.empty(); });
  return families;
}

bool suits_lru_curve(const ComparisonPlan& plan) {
  const ModelSpec& baseline = plan.rows.front().spec;
  return !plan.traits.has_gaps && baseline.levels.size() == 1 && baseline.last().readahead == 0 &&
         baseline.last().granularity == Granularity{};
}

}  // namespace tessera
