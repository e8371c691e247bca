// The page of `report` and `profile`.
#include <fmt/core.h>

#include "emulator/base/names.h"
#include "emulator/model/spec_text.h"
#include "userspace/report/culprits.h"
#include "userspace/report/page_charts.h"
#include "userspace/report/page_parts.h"
#include "userspace/report/render.h"
#include "userspace/report/tables.h"

namespace tessera {
namespace page {
namespace {

constexpr std::size_t most_designs = 60;
constexpr std::size_t most_names = 8;

Panel reductions_panel(const Projection& projection) {
  Panel panel{.title = "Misses that each design would save",
              .basis = basis_of_reductions(projection)};
  Bars bars{{"Reduction in misses, against the baseline", Unit::percent}};
  bool has_bound = false;
  for (const RowResult& row : std::span(projection.rows).subspan(1)) {
    const bool bound = !row.spec.last().blueprint.online;
    has_bound = has_bound || (bound && row.reduction);
    bars.bars.push_back({row.name, row.reduction, row.reduction ? percent(*row.reduction) : "?",
                         row.interval, bound});
  }
  if (!projection.too_thin.empty() || bars.bars.empty()) {
    return panel;
  }
  if (bars.bars.size() > most_designs) {
    panel.text.push_back(fmt::format("These are the first {} of {}.", most_designs,
                                     counted(bars.bars.size(), "design")));
    bars.bars.resize(most_designs);
  }
  panel.chart = bars;
  panel.text.push_back(fmt::format("Below zero, a design misses more.{}",
                                   has_bound ? " Grey is a bound: it knows the future." : ""));
  return panel;
}

Panel designs_panel(const Projection& projection) {
  Panel panel{.title = "Designs", .table = designs_table(projection)};
  if (projection.rows[0].name == "baseline") {
    panel.text.emplace_back(StreamTraits(projection.stream).is_tlb
                                ? "The baseline is a model of the CPU's own TLB."
                                : "The baseline is a model of Linux's own policy.");
  }
  if (!projection.capacity.empty()) {
    panel.text.push_back(fmt::format("Designs have {}.", projection.capacity));
  }
  if (std::ranges::any_of(projection.rows, [](const RowResult& row) { return !row.reduction; })) {
    panel.text.emplace_back("A ? means that the evidence is too thin for a number.");
  }
  return panel;
}

std::string description_of(const ModelSpec& spec) {
  const LevelSpec& level = spec.last();
  const Granularity& granularity = level.granularity;
  std::string text(choose_named("design", level.design, designs()).summary);
  if (const std::string index = SpecText(spec.text)["index"]; !index.empty()) {
    text += level.blueprint.bins == 1
                ? "; fully associative"
                : fmt::format("; {}, by {}", counted(level.blueprint.bins, "set"),
                              index == "hash" ? "a hash" : "address");
  }
  if (granularity.arity > 1) {
    text += fmt::format("; each entry maps {} adjacent pages", granularity.arity);
  }
  if (granularity.page != base_page) {
    text += fmt::format("; pages are {}", rounded_bytes(granularity.page));
  }
  return text;
}

Panel specs_panel(const Projection& projection) {
  Table table{{{"design", "what it does", "the spec that reproduces it"}}, "<<<"};
  for (const RowResult& row : projection.rows) {
    table.rows.push_back({row.name, description_of(row.spec), row.spec.text});
  }
  return {.title = "What the designs are", .table = table, .wide = true};
}

Panel culprits_panel(const Projection& projection, std::span<const Culprit> culprits,
                     const std::string& noun) {
  Panel panel{.title = fmt::format("Top {}s", noun),
              .table = culprit_table(projection, culprits, noun, most_names, longest_name)};
  if (StreamTraits(projection.stream).has_gaps) {
    panel.basis = fmt::format(
        "Estimated from {}. Where there were too few misses, a ? stands for the number.",
        evidence_of(projection));
  }
  Bars bars{{"Share of the baseline's misses", Unit::percent}};
  for (std::size_t i = 0; i + 1 < panel.table.rows.size() && projection.too_thin.empty(); ++i) {
    const double share =
        static_cast<double>(culprits[i].misses[0]) / static_cast<double>(projection.rows[0].misses);
    const bool known = has_evidence(culprits[i], projection);
    bars.bars.push_back({panel.table.rows[i + 1].back(),
                         known ? std::optional(share) : std::nullopt,
                         known ? percent(share) : "?"});
  }
  panel.chart = bars;
  return panel;
}

Panel files_panel(const Projection& projection) {
  Panel panel{.title = "Top files", .table = files_table(projection, most_names)};
  Bars bars{{"Share of the references", Unit::percent}};
  for (std::size_t i = 0; i + 1 < panel.table.rows.size(); ++i) {
    const FileUse& file = projection.files[i];
    const double share =
        static_cast<double>(file.references) / static_cast<double>(projection.census.references);
    bars.bars.push_back(
        {shortened_path(file.path, longest_name), share, share < 0.001 ? "<0.1%" : percent(share)});
  }
  panel.chart = bars;
  return panel;
}

std::vector<Panel> detail_panels(const Projection& projection) {
  if (!projection.details) {
    return {};
  }
  if (!projection.too_thin.empty()) {
    return {address_panel(projection)};
  }
  if (projection.details->families.empty()) {
    const std::string reason =
        StreamTraits(projection.stream).is_sampled
            ? "Samples say where misses fall and not in what order, so they cannot show these. "
              "Capture with --tlb-source shadow."
            : "The baseline is too large to vary in one run. `tessera sweep` can.";
    return {time_panel(projection),
            {.title = "Size, associativity and bins", .text = {reason}},
            address_panel(projection)};
  }
  return {size_panel(projection), ways_panel(projection), time_panel(projection),
          bins_panel(projection), address_panel(projection)};
}

Section section_of(const Projection& projection) {
  Section section = section_for(projection);
  section.conclusion = conclusion(projection);
  std::vector<Panel>& panels = section.panels = {remarks_panel(projection)};
  if (projection.rows.empty()) {
    return section;
  }
  panels.insert(panels.begin(), {reductions_panel(projection), designs_panel(projection)});
  std::ranges::move(detail_panels(projection), std::back_inserter(panels));
  const Culprits& culprits = projection.culprits;
  panels.insert(panels.end(), {culprits_panel(projection, culprits.functions, "function"),
                               culprits_panel(projection, culprits.lines, "source line"),
                               culprits_panel(projection, culprits.mappings, "mapping"),
                               files_panel(projection),
                               {.title = "Hottest pages",
                                .table = hot_page_table(projection.hot_pages, most_names)}});
  for (const auto& [title, table, text] : further_tables(projection)) {
    panels.push_back({.title = title, .table = table, .text = text});
  }
  panels.push_back(specs_panel(projection));
  return section;
}

}  // namespace
}  // namespace page

page::Page page_of(const Report& report) {
  const Origin& origin = report.origin;
  page::Page page{.kind = "Report", .subject = origin.target};
  for (const auto& [label, value] :
       {std::pair("Captured ", origin.date), {"Linux ", origin.kernel}, {"CPU: ", origin.cpu}}) {
    if (!value.empty()) {
      page.facts.push_back(label + value);
    }
  }
  for (const Projection& projection : report.projections) {
    page.sections.push_back(page::section_of(projection));
  }
  return page;
}

}  // namespace tessera
