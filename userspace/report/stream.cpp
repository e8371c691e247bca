#include "userspace/report/stream.h"

#include <fmt/core.h>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "userspace/report/layout/layout.h"

namespace tessera {
namespace {

std::string figure_remarks(const StreamInfo& stream, const StreamStats& census) {
  const auto count = [&](Figure figure) {
    return static_cast<std::uint64_t>(stream.figure(figure).value_or(0));
  };
  std::string text;
  if (stream.figure(Figure::measured_misses)) {
    text += fmt::format("The CPU itself counted {} in the whole capture. ",
                        counted(count(Figure::measured_misses), "TLB miss"));
  }
  if (census.period > 0) {
    text += fmt::format("Each sample stands for {}. ", counted(census.period, "miss"));
  }
  if (count(Figure::filtered) > 0) {
    text += fmt::format("Another {} hit in a first-level TLB of 64 entries. ",
                        counted(count(Figure::filtered), "reference"));
  }
  if (count(Figure::huge_pages) > 0) {
    text += fmt::format("The target already had {}, and each takes one entry in every design. ",
                        counted(count(Figure::huge_pages), "huge page"));
  }
  if (const auto unseen = stream.figure(Figure::unseen_share)) {
    text +=
        fmt::format("Probes could not see {} of the hot code, by time; intervals allow for it. ",
                    percent(*unseen));
  }
  if (const auto seconds = stream.figure(Figure::longest_burst)) {
    text += fmt::format("The longest burst took {:.0f} ms. ", *seconds * 1000);
  }
  return std::string(trim(text));
}

}  // namespace

std::string_view title_of(StreamKind kind) {
  constexpr std::array<std::string_view, 3> titles{"TLB", "Page cache", "Page faults"};
  return titles[raw(kind)];
}

std::string stream_extent(const StreamStats& census) {
  return fmt::format("{} to {} ({}){}; {} lost.", counted(census.references, "reference"),
                     counted(census.distinct_pages, "page"),
                     rounded_bytes(Bytes{census.distinct_pages * raw(base_page)}),
                     census.bursts > 0 ? " in " + counted(census.bursts, "burst") : "",
                     counted(census.lost, "event"));
}

std::vector<std::string> remarks_on(const StreamInfo& stream, const StreamStats& census,
                                    std::uint64_t warmup) {
  std::vector<std::string> remarks{figure_remarks(stream, census)};
  if (census.fetched) {
    remarks.push_back(fmt::format(
        "The kernel really fetched {}, readahead included; its cache may have been warm, and the "
        "designs start empty.",
        counted(*census.fetched, "page")));
  }
  if (census.lost > 0) {
    remarks.emplace_back("The lost events are missing from every count above.");
  }
  if (warmup > 0) {
    remarks.push_back(
        fmt::format("Misses leave out a warm-up of {}.", counted(warmup, "reference")));
  }
  remarks.insert(remarks.end(), stream.notes.begin(), stream.notes.end());
  remarks.push_back(stream.left_out);
  std::erase(remarks, "");
  return remarks;
}

std::string stream_heading(const StreamInfo& stream, const StreamStats& census) {
  return fmt::format("{} ({}, {})\n{}", title_of(stream.kind), printable(stream.source),
                     name_of(stream.fidelity), paragraph(stream_extent(census)));
}

std::string stream_remarks(const StreamInfo& stream, const StreamStats& census,
                           std::uint64_t warmup) {
  std::string text;
  for (const std::string& remark : remarks_on(stream, census, warmup)) {
    text += paragraph(remark);
  }
  return text;
}

std::string truncation_notice(bool truncated) {
  return truncated ? "The trace was cut short. This is the part that is whole.\n" : "";
}

Json stream_json(const StreamInfo& stream, const StreamStats& census, bool truncated,
                 std::uint64_t warmup) {
  Json json{{"kind", name_of(stream.kind)},
            {"source", stream.source},
            {"fidelity", name_of(stream.fidelity)},
            {"references", census.references},
            {"distinct_pages", census.distinct_pages},
            {"lost", census.lost},
            {"truncated", truncated},
            {"warmup", warmup},
            {"notes", stream.notes},
            {"left_out", stream.left_out}};
  for (const auto& [figure, value] : stream.figures) {
    const bool is_count = figure != Figure::unseen_share && figure != Figure::longest_burst;
    json[std::string(figure_names[raw(figure)])] =
        is_count ? Json(static_cast<std::uint64_t>(value)) : Json(value);
  }
  if (census.period > 0) {
    json["period"] = census.period;
  }
  return json;
}

}  // namespace tessera
