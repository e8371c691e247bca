#include "userspace/report/culprits.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "emulator/base/inert.h"
#include "emulator/trace/traits.h"

namespace tessera {
namespace {

constexpr std::size_t most_shown = 5;
constexpr std::size_t most_columns = 4;
constexpr std::size_t longest_heading = 12;
constexpr std::size_t widest_name = 48;
// A culprit with fewer misses gets no reductions: chance would move them by tens of points.
constexpr std::uint64_t least_misses = 30;

std::optional<double> reduction_at(const Culprit& culprit, const Projection& projection,
                                   std::size_t row) {
  if (!has_evidence(culprit, projection) || !projection.rows[row].reduction) {
    return std::nullopt;
  }
  return 1 - static_cast<double>(culprit.misses[row]) / static_cast<double>(culprit.misses[0]);
}

/// One row for each new granularity or, if there is none, the first few.
std::vector<std::size_t> columns_of(const std::vector<RowResult>& rows) {
  std::vector<std::size_t> first;
  std::vector<std::size_t> distinct;
  std::set<Granularity> seen{rows[0].spec.last().granularity};
  for (std::size_t row = 1; row < rows.size() && distinct.size() < most_columns; ++row) {
    if (rows[row].reduction && first.size() < most_columns) {
      first.push_back(row);
    }
    if (rows[row].reduction && seen.insert(rows[row].spec.last().granularity).second) {
      distinct.push_back(row);
    }
  }
  return distinct.empty() ? first : distinct;
}

std::string address_of(const HotPage& page) {
  return fmt::format("{:#x}", page.page << base_page_shift);
}

Json culprits_json(const Projection& projection, std::span<const Culprit> culprits,
                   const char* key) {
  Json list = Json::array();
  for (const Culprit& culprit : culprits) {
    Json reductions = Json::array();
    for (std::size_t row = 0; row < projection.rows.size(); ++row) {
      reductions.push_back(or_null(reduction_at(culprit, projection, row)));
    }
    list.push_back({{key, valid_utf8(culprit.name)},
                    {"misses", culprit.misses[0]},
                    {"reductions", std::move(reductions)}});
  }
  return list;
}

}  // namespace

bool has_evidence(const Culprit& culprit, const Projection& projection) {
  return !StreamTraits(projection.stream).has_gaps || culprit.evidence >= least_misses;
}

Table culprit_table(const Projection& projection, std::span<const Culprit> culprits,
                    const std::string& noun, std::size_t most, std::size_t longest) {
  const auto slight = [&](const Culprit& culprit) {
    return culprit.misses[0] < projection.rows[0].misses / 100;
  };
  culprits = {culprits.begin(), std::find_if(culprits.begin(), culprits.end(), slight)};
  if (culprits.empty()) {
    return {};
  }
  const std::vector<std::size_t> columns = columns_of(projection.rows);
  std::vector<Cells> rows{{"baseline misses"}};
  for (const std::size_t row : columns) {
    const std::string& name = projection.rows[row].name;
    rows[0].push_back(name.size() <= longest_heading ? name : fmt::format("design {}", row + 1));
  }
  rows[0].push_back(noun);
  for (const Culprit& culprit : culprits.first(std::min(culprits.size(), most))) {
    Cells& cells = rows.emplace_back(Cells{with_commas(culprit.misses[0])});
    for (const std::size_t row : columns) {
      const auto reduction = reduction_at(culprit, projection, row);
      cells.push_back(reduction ? percent(*reduction) : "?");
    }
    cells.push_back((noun == "function" ? shortened : shortened_path)(culprit.name, longest));
  }
  return {rows, std::string(columns.size() + 1, '>') + '<'};
}

Table hot_page_table(std::span<const HotPage> pages, std::size_t most) {
  std::vector<Cells> rows{{"samples", "space", "hottest pages"}};
  for (const HotPage& page : pages.first(std::min(pages.size(), most))) {
    rows.push_back({with_commas(page.samples), std::to_string(raw(page.space)), address_of(page)});
  }
  return {rows, ">><"};
}

std::string culprit_tables(const Projection& projection) {
  const Culprits& culprits = projection.culprits;
  const auto text_of = [&](std::span<const Culprit> list, const std::string& noun) {
    return grid(culprit_table(projection, list, noun, most_shown, widest_name));
  };
  return spaced({text_of(culprits.functions, "function"), text_of(culprits.lines, "source line"),
                 text_of(culprits.mappings, "mapping"),
                 grid(hot_page_table(projection.hot_pages, most_shown))});
}

void add_culprits(const Projection& projection, Json& stream) {
  stream["sites"] = culprits_json(projection, projection.culprits.functions, "symbol");
  stream["lines"] = culprits_json(projection, projection.culprits.lines, "line");
  stream["mappings"] = culprits_json(projection, projection.culprits.mappings, "mapping");
  for (const HotPage& page : projection.hot_pages) {
    stream["hot_pages"].push_back(
        {{"space", raw(page.space)}, {"address", address_of(page)}, {"samples", page.samples}});
  }
}

}  // namespace tessera
