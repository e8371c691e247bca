#include "userspace/report/stream.h"

#include <fmt/core.h>

#include <cmath>

#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "userspace/report/layout/layout.h"

namespace tessera {
namespace {

bool is_count(Figure figure) {
  constexpr std::array fractional{Figure::unseen_share, Figure::longest_burst,
                                  Figure::verified_share, Figure::longest_pause,
                                  Figure::paused_share};
  return std::ranges::count(fractional, figure) == 0;
}

std::string burst_remarks(const StreamInfo& stream) {
  if (const auto verified = stream.figure(Figure::verified_share)) {
    return fmt::format(
        "Proved bursts stand for {} of the target's time; intervals allow for the rest. The target "
        "was delayed by {} in all, and paused for {:.2f} ms at most.",
        percent(*verified), percent(stream.figure(Figure::paused_share).value_or(0)),
        stream.figure(Figure::longest_pause).value_or(0) * 1000);
  }
  std::string text;
  if (const auto unseen = stream.figure(Figure::unseen_share)) {
    text +=
        fmt::format("Probes could not see {} of the hot code, by time; intervals allow for it. ",
                    percent(*unseen));
  }
  if (const auto seconds = stream.figure(Figure::longest_burst)) {
    text += fmt::format("The longest burst took {:.0f} ms.", *seconds * 1000);
  }
  return text;
}

std::string figure_remarks(const StreamInfo& stream, const StreamStats& stats) {
  const auto count = [&](Figure figure) {
    return static_cast<std::uint64_t>(stream.figure(figure).value_or(0));
  };
  std::string text;
  if (stream.figure(Figure::measured_misses)) {
    text += fmt::format("The CPU itself counted {} in the whole capture. ",
                        counted(count(Figure::measured_misses), "TLB miss"));
  }
  if (stats.period > 0) {
    text += fmt::format("Each sample stands for {}. ", counted(stats.period, "miss"));
  }
  if (count(Figure::filtered) > 0) {
    text += fmt::format("Another {} hit in a first-level TLB of 64 entries. ",
                        counted(count(Figure::filtered), "reference"));
  }
  if (count(Figure::huge_pages) > 0) {
    text += fmt::format("The target already had {}, and each takes one entry in every design. ",
                        counted(count(Figure::huge_pages), "huge page"));
  }
  text += burst_remarks(stream);
  return std::string(trim(text));
}

}  // namespace

std::string stream_extent(const StreamStats& stats) {
  return fmt::format("{} to {} ({}){}; {} lost.", counted(stats.references, "reference"),
                     counted(stats.distinct_pages, "page"),
                     rounded_bytes(Bytes{stats.distinct_pages * raw(base_page)}),
                     stats.bursts > 0 ? " in " + counted(stats.bursts, "burst") : "",
                     counted(stats.lost, "event"));
}

std::vector<std::string> remarks_on(const Projection& projection) {
  const StreamInfo& stream = projection.stream;
  const StreamStats& stats = projection.census;
  std::vector<std::string> remarks{figure_remarks(stream, stats)};
  if (projection.instructions && projection.too_thin.empty()) {
    remarks.emplace_back("MPKI is misses per 1,000 instructions.");
  }
  if (stats.fetched) {
    remarks.push_back(fmt::format(
        "The kernel really fetched {}, readahead included; its cache may have been warm, and the "
        "designs start empty.",
        counted(*stats.fetched, "page")));
  }
  if (stats.lost > 0) {
    remarks.emplace_back("The lost events are missing from every count above.");
  }
  if (projection.warmup > 0) {
    remarks.push_back(
        fmt::format("Misses leave out a warm-up of {}.", counted(projection.warmup, "reference")));
  }
  remarks.insert(remarks.end(), stream.notes.begin(), stream.notes.end());
  remarks.push_back(stream.left_out);
  std::erase(remarks, "");
  return remarks;
}

std::string stream_heading(const Projection& projection) {
  const StreamInfo& stream = projection.stream;
  const std::string& capacity = projection.capacity;
  return fmt::format("{} ({}, {})\n{}{}", StreamTraits(stream).title, printable(stream.source),
                     name_of(stream.fidelity), paragraph(stream_extent(projection.census)),
                     capacity.empty() ? "" : paragraph(fmt::format("Designs have {}.", capacity)));
}

std::string truncation_notice(bool truncated) {
  return truncated ? "The trace was cut short. This is the part that is whole.\n" : "";
}

Json stream_json(const Projection& projection) {
  const StreamInfo& stream = projection.stream;
  const StreamStats& stats = projection.census;
  Json json{{"kind", name_of(stream.kind)},
            {"source", stream.source},
            {"fidelity", name_of(stream.fidelity)},
            {"references", stats.references},
            {"distinct_pages", stats.distinct_pages},
            {"lost", stats.lost},
            {"truncated", projection.truncated},
            {"warmup", projection.warmup},
            {"notes", stream.notes},
            {"left_out", stream.left_out}};
  for (const auto& [figure, value] : stream.figures) {
    json[std::string(figure_names[raw(figure)])] =
        is_count(figure) ? Json(static_cast<std::uint64_t>(value)) : Json(value);
  }
  if (projection.instructions) {
    json["instructions"] = std::llround(std::min(*projection.instructions, 0x1p62));
  }
  if (stats.period > 0) {
    json["period"] = stats.period;
  }
  return json;
}

}  // namespace tessera
