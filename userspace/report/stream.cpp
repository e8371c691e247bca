#include "userspace/report/stream.h"

#include <fmt/core.h>

#include "emulator/inert.h"
#include "userspace/report/layout.h"

namespace tessera {

std::string stream_heading(const StreamInfo& stream, const Census& census) {
  constexpr std::array<std::string_view, 3> titles{"TLB", "Page cache", "Page faults"};
  return fmt::format("{} ({}, {})\n", titles[raw(stream.kind)], printable(stream.source),
                     name_of(stream.fidelity)) +
         paragraph(fmt::format("{} to {} ({}){}; {} lost.", counted(census.references, "reference"),
                               counted(census.distinct_pages, "page"),
                               rounded_bytes(Bytes{census.distinct_pages * raw(base_page)}),
                               census.bursts > 0 ? " in " + counted(census.bursts, "burst") : "",
                               counted(census.lost, "event")));
}

std::string stream_remarks(const StreamInfo& stream, const Census& census, std::uint64_t warmup) {
  std::string text;
  if (census.fetched) {
    text += paragraph(fmt::format(
        "The kernel really fetched {}, readahead included; its cache may have been warm, and the "
        "designs start empty.",
        counted(*census.fetched, "page")));
  }
  if (census.lost > 0) {
    text += paragraph("The lost events are missing from every count above.");
  }
  if (warmup > 0) {
    text +=
        paragraph(fmt::format("Misses leave out a warm-up of {}.", counted(warmup, "reference")));
  }
  for (const std::string& note : stream.notes) {
    text += paragraph(note);
  }
  return text + (stream.left_out.empty() ? "" : paragraph(stream.left_out));
}

std::string truncation_notice(bool truncated) {
  return truncated ? "The trace was cut short. This is the part that is whole.\n" : "";
}

Json stream_json(const StreamInfo& stream, const Census& census, bool truncated,
                 std::uint64_t warmup) {
  return {{"kind", name_of(stream.kind)},
          {"source", stream.source},
          {"fidelity", name_of(stream.fidelity)},
          {"references", census.references},
          {"distinct_pages", census.distinct_pages},
          {"lost", census.lost},
          {"truncated", truncated},
          {"warmup", warmup},
          {"notes", stream.notes},
          {"left_out", stream.left_out}};
}

}  // namespace tessera
